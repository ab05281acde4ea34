version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - errorlint
    - gochecknoglobals
    - gocritic
    - misspell
    - nilnesserr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
  exclusions:
    generated: strict
    rules:
      # These types and methods are the schema's fields, and are described there.
      - path: graph/internal/model/
        linters: [revive]
        text: "exported (method|type)"
      # Datadog's client has read and closed a body before it returns the response.
      - path: e2e/ddclient/
        linters: [bodyclose]

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
