// Filters teamgraph's schema for a supergraph that has a User of its own. It works with any router,
// since a router never asks a subgraph for what was not published:
//
//   teamgraph schema | node drop-users.js > teams.graphqls
import { text } from "node:stream/consumers";
import { Kind, isTypeDefinitionNode, isTypeExtensionNode, parse, print, visit } from "graphql";

const namedType = (type) => (type.type ? namedType(type.type) : type.name.value);
const isAboutUsers = (typeName) => typeName.startsWith("User");

function isDropped(node) {
  if (isTypeDefinitionNode(node) || isTypeExtensionNode(node)) return isAboutUsers(node.name.value);
  if (node.kind !== Kind.FIELD_DEFINITION) return false;
  const typeName = namedType(node.type);
  return isAboutUsers(typeName) || typeName === "Node"; // a Node may be a User
}

const schema = parse(await text(process.stdin));
console.log(print(visit(schema, { enter: (node) => (isDropped(node) ? null : undefined) })));
