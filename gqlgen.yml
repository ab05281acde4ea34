schema:
  - graph/schema/*.graphqls
  - graph/subgraph.graphqls

exec:
  filename: graph/internal/generated/executor.go
  package: generated

# Inputs and enums are generated. So are the object types that no root resolver gives, which only
# gqlgen's executor uses, in the test that compares it with the writer.
model:
  filename: graph/internal/generated/models.go
  package: generated

autobind:
  - teamgraph/graph/internal/model

nullable_input_omittable: true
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
  Team: { model: teamgraph/upstream.Team }
  User: { model: teamgraph/upstream.User }
  DatadogService: { model: teamgraph/upstream.Service, fields: { owner: { resolver: true } } }
  DatadogSchedule: { model: teamgraph/upstream.Schedule }
  TeamPayload: { model: teamgraph/graph/internal/model.Payload }
  TeamLinkPayload: { model: teamgraph/graph/internal/model.Payload }
  TeamMemberPayload: { model: teamgraph/graph/internal/model.Payload }
  SetTeamMembersPayload: { model: teamgraph/graph/internal/model.Payload }
  DeletePayload: { model: teamgraph/graph/internal/model.Payload }
