// Gives teamgraph's users other names in an @apollo/gateway supergraph that has a User of its own.
// Compose renameSchema(typeDefs), and reach teamgraph through a RenamingDataSource.
import { RemoteGraphQLDataSource } from "@apollo/gateway";
import { parse, print, visit } from "graphql";

const types = new Map(["User", "UserConnection", "UserEdge", "UserRole", "UserStatus"].map((name) => [name, `Datadog${name}`]));
const rootFields = new Map([
  ["user", "datadogUser"],
  ["users", "datadogUsers"],
  ["viewer", "datadogViewer"],
]);

const invert = (names) => new Map([...names].map(([from, to]) => [to, from]));
const originalTypes = invert(types);
const originalRootFields = invert(rootFields);

const rename = (node, names) => ({ ...node, name: { ...node.name, value: names.get(node.name.value) ?? node.name.value } });

export function renameSchema(typeDefs) {
  const type = (node) => rename(node, types);
  const object = (node) =>
    node.name.value === "Query" ? { ...node, fields: node.fields?.map((field) => rename(field, rootFields)) } : type(node);
  return visit(typeDefs, {
    NamedType: { leave: type },
    EnumTypeDefinition: { leave: type },
    ObjectTypeDefinition: { leave: object },
    ObjectTypeExtension: { leave: object },
  });
}

function restoreField(node) {
  // An alias keeps the response in the shape that the router expects.
  if (originalRootFields.has(node.name.value)) return { ...rename(node, originalRootFields), alias: node.alias ?? node.name };
  // The suffix lets renameTypenames tell `kind: __typename` from any other field called kind.
  if (node.name.value === "__typename" && node.alias) {
    return { ...node, alias: { ...node.alias, value: `${node.alias.value}__typename` } };
  }
  return node;
}

function restoreQuery(query) {
  return print(visit(parse(query), { NamedType: { leave: (node) => rename(node, originalTypes) }, Field: { leave: restoreField } }));
}

function renameTypenames(json, names) {
  if (Array.isArray(json)) return json.map((item) => renameTypenames(item, names));
  if (json === null || typeof json !== "object") return json;
  return Object.fromEntries(
    Object.entries(json).map(([key, value]) =>
      key.endsWith("__typename")
        ? [key.slice(0, -"__typename".length) || key, names.get(value) ?? value]
        : [key, renameTypenames(value, names)],
    ),
  );
}

export class RenamingDataSource extends RemoteGraphQLDataSource {
  async process({ request, ...options }) {
    const response = await super.process({
      ...options,
      request: { ...request, query: restoreQuery(request.query), variables: renameTypenames(request.variables, originalTypes) },
    });
    return { ...response, data: renameTypenames(response.data, types) };
  }
}
