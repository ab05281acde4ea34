// The gateway's schema, run by graphql-js over a copy of the gateway's data.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { buildSchema, execute, getNamedType, isLeafType, isNonNullType, parse, separateOperations, TypeInfo, validate, visit, visitWithTypeInfo } from "graphql";
import { root } from "./paths.js";

const files = [...readdirSync(join(root, "graph/schema")).map((name) => `schema/${name}`), "subgraph.graphqls"];
export const sdl =
  files.map((name) => readFileSync(join(root, "graph", name), "utf8")).join("\n") +
  "directive @defer(if: Boolean = true, label: String) on FRAGMENT_SPREAD | INLINE_FRAGMENT";
export const schema = buildSchema(sdl);

// The fields, and field.arguments, that the reference answers. Whatever else the schema has is left out.
const answered = {
  Query: `teams teams.first teams.orderBy team team.id team.handle users users.first users.status user user.id viewer
    node node.id _entities _entities.representations __type __type.name`,
  Mutation: "updateTeam updateTeam.input updateTeamMember updateTeamMember.teamId updateTeamMember.userId updateTeamMember.role",
  UpdateTeamInput: "id description banner visibleModules hiddenModules",
  TeamPayload: "team",
  TeamMemberPayload: "team user role",
  Node: "id",
  Team: "id handle name description avatar banner visibleModules hiddenModules userCount createdAt links parents children members members.first",
  TeamLink: "id label url position team",
  User: "id name handle email status disabled",
  TeamConnection: "nodes edges pageInfo totalCount",
  TeamEdge: "node",
  UserConnection: "nodes edges pageInfo totalCount",
  UserEdge: "node",
  TeamMemberConnection: "nodes edges pageInfo totalCount",
  TeamMemberEdge: "node role",
  PageInfo: "hasNextPage hasPreviousPage",
  // Each library has its own descriptions of the built-in types, so descriptions are left out.
  __Type: `kind name specifiedByURL isOneOf ofType interfaces possibleTypes
    fields fields.includeDeprecated enumValues enumValues.includeDeprecated inputFields inputFields.includeDeprecated`,
  __Field: "name args type isDeprecated deprecationReason",
  __InputValue: "name type defaultValue",
  __EnumValue: "name isDeprecated",
};
const names = new Set(Object.entries(answered).flatMap(([type, list]) => list.split(/\s+/).map((name) => `${type}.${name}`)));
export const answers = (type, ...path) => path[0] === "__typename" || names.has([type.name, ...path].join("."));

function leaves(typeName) {
  const type = schema.getType(typeName);
  return Object.values(type.getFields())
    .filter((field) => answers(type, field.name) && isLeafType(getNamedType(field.type)))
    .map((field) => field.name)
    .join(" ");
}

function connection(edges, first) {
  if (first < 0 || first > 1000) throw new Error("first is out of range");
  const window = edges.slice(0, first ?? 25);
  const pageInfo = { hasNextPage: window.length < edges.length, hasPreviousPage: false };
  return { edges: window, nodes: window.map(({ node }) => node), totalCount: edges.length, pageInfo };
}

// Copies the data with plain queries, and returns it with the root resolvers.
export async function copyData(gateway) {
  async function all(field, args, selection, after) {
    const page = `${field}(first: 1000 after: $after ${args}) { nodes { ${selection} } pageInfo { hasNextPage endCursor } }`;
    const { nodes, pageInfo } = (await gateway.query(`query($after: String) { ${page} }`, { after }))[field];
    return pageInfo.hasNextPage ? [...nodes, ...(await all(field, args, selection, pageInfo.endCursor))] : nodes;
  }
  const key = (text) => text?.trim().toLowerCase();
  const byID = (list) => {
    const items = new Map(list.map((item) => [item.id, item]));
    return ({ id }) => items.get(key(id));
  };
  const edges = (nodes) => nodes.map((node) => ({ node }));

  const users = (await all("users", "", leaves("User"))).map((user) => ({ ...user, __typename: "User" }));
  const teams = await all("teams", "", `${leaves("Team")} links { ${leaves("TeamLink")} } parents { id } children { id }
    members(first: 1000) { edges { role node { id } } }`);
  const [team, user] = [byID(teams), byID(users)];
  for (const t of teams) {
    const roster = t.members.edges.map(({ role, node }) => ({ role, node: user(node) }));
    Object.assign(t, { __typename: "Team", roster, parents: t.parents.map(team), children: t.children.map(team) });
    t.members = ({ first }) => connection(roster, first);
    for (const link of t.links) link.team = t;
  }
  const ordered = {};
  for (const { name } of schema.getType("TeamOrder").getValues()) ordered[name] = (await all("teams", `orderBy: ${name}`, "id")).map(team);
  const viewer = user((await gateway.query("{ viewer { id } }")).viewer);

  const rootValue = {
    viewer,
    user: (args) => (args.id == null ? new Error("one key") : user(args)),
    node: (args) => team(args) ?? user(args),
    team: ({ id, handle }) => ((id == null) === (handle == null) ? new Error("one key") : (team({ id }) ?? teams.find((t) => key(t.handle) === key(handle)))),
    teams: ({ first, orderBy }) => connection(edges(ordered[orderBy ?? "NAME_ASC"]), first),
    users: ({ first, status }) => connection(edges(users.filter((u) => !status?.length || status.includes(u.status.toUpperCase()))), first),
    _entities: ({ representations }) =>
      representations.map((r) => (typeof r.id === "string" ? { Team: team, User: user }[typeof r.__typename === "string" && r.__typename]?.(r) : null)),
    updateTeam({ input: { id, ...changes } }) {
      for (const list of ["visibleModules", "hiddenModules"]) if (changes[list] === null) changes[list] = [];
      return team({ id }) && { team: Object.assign(team({ id }), changes) };
    },
    updateTeamMember({ teamId, userId, role }) {
      const edge = team({ id: teamId })?.roster.find(({ node }) => node.id === key(userId));
      return edge && { team: team({ id: teamId }), user: edge.node, role: Object.assign(edge, { role }).role };
    },
  };
  return { teams, users, rootValue };
}

// Returns what the gateway must answer, in which no data means a refusal, or null if the reference cannot tell.
export async function expected({ rootValue }, { query, variables, operationName, anyField }) {
  let document;
  try {
    document = parse(query);
  } catch (error) {
    // The gateway also reads `first:1orderBy:…` and `"""say "hi""""`.
    return /Invalid number, expected digit but got: "\w"/.test(error.message) || query.includes('""""') ? null : { errors: [error] };
  }
  const errors = validate(schema, document);
  if (errors.length > 0) return { errors };

  const operations = separateOperations(document);
  const types = new TypeInfo(schema);
  let known = true;
  visit(operations[operationName] ?? document, visitWithTypeInfo(types, {
    Field: (node) => void (known &&= answers(types.getParentType(), node.name.value)),
    Argument: (node) => void (known &&= !!types.getDirective() || answers(types.getParentType(), types.getFieldDef().name, node.name.value)),
    ObjectField(node) {
      const type = getNamedType(types.getParentInputType());
      known &&= !type || isLeafType(type) || answers(type, node.name.value);
    },
    // Within an _Any, graphql-js reads 1e999 as Infinity.
    FloatValue: (node) => void (Number.isFinite(Number(node.value)) || errors.push(new Error("out of range"))),
    // graphql-js fails only the field that gets this null. The gateway refuses before anything is written.
    Variable(node) {
      if (isNonNullType(types.getInputType()) && variables?.[node.name.value] === null) errors.push(new Error("null is not allowed"));
    },
  }));
  if (errors.length > 0) return { errors };
  if (!known && !anyField) return null;
  const result = await execute({ schema, document, rootValue, variableValues: variables, operationName });
  // An operation type that the schema lacks gives null here, and a refusal there.
  return result.data === null && !result.errors[0].path ? { errors: result.errors } : result;
}
