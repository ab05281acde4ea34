schema:
  - graph/schema/*.graphqls
  - graph/subgraph.graphqls

exec:
  filename: graph/internal/generated/executor.go
  package: generated

# Every model and resolver is written by hand, so nothing else is generated.
autobind:
  - teamgraph/graph/internal/model

omit_root_models: true
omit_complexity: true
skip_mod_tidy: true
skip_validation: true

directives:
  link: { skip_runtime: true }
  key: { skip_runtime: true }
  shareable: { skip_runtime: true }

models:
  ID: { model: github.com/99designs/gqlgen/graphql.ID }
  Int: { model: github.com/99designs/gqlgen/graphql.Int32 }
  DateTime: { model: teamgraph/graph/internal/model.DateTime }
  link__Import: { model: github.com/99designs/gqlgen/graphql.String }
  federation__FieldSet: { model: github.com/99designs/gqlgen/graphql.String }
  _Any: { model: teamgraph/graph/internal/model.Representation }
  _Entity: { model: teamgraph/graph/internal/model.Node }
  _Service: { model: teamgraph/graph/internal/model.Service }
  TeamLink: { model: teamgraph/graph/internal/model.Link }
  TeamMemberConnection: { model: teamgraph/graph/internal/model.UserConnection }
  TeamMemberEdge: { model: teamgraph/graph/internal/model.UserEdge }
  UserTeamConnection: { model: teamgraph/graph/internal/model.TeamConnection }
  UserTeamEdge: { model: teamgraph/graph/internal/model.TeamEdge }
  TeamPayload: { model: teamgraph/graph/internal/model.Payload }
  TeamLinkPayload: { model: teamgraph/graph/internal/model.Payload }
  TeamMemberPayload: { model: teamgraph/graph/internal/model.Payload }
  TeamPermission: { model: teamgraph/upstream.Permission }
  TeamPermissionSetting: { model: teamgraph/upstream.Setting }
  TeamNotificationRule: { model: teamgraph/upstream.Rule }
  ExternalTeam: { model: teamgraph/upstream.Connection }
  UserRole: { model: teamgraph/upstream.Role }
