// The type policies in docs/client-caches.md.
import assert from "node:assert/strict";
import { test } from "node:test";
import { ApolloClient, HttpLink, gql } from "@apollo/client/core";
import { buildSchema, isObjectType } from "graphql";
import { docModule } from "../support/docs.js";
import { printSchema, startDemo } from "../support/processes.js";

const team = (selection, handle = "payments") => `{ team(handle: "${handle}") { id ${selection} } }`;
const connection = (within) =>
  ["totalCount pageInfo { hasNextPage } edges { cursor node { id } }", "pageInfo { endCursor } edges { node { id } }"].map(within);

// The second query of each pair selects other fields of the same objects.
const pairs = [
  ["{ caller { canWrite } }", "{ caller { email } }"],
  [team("onCall { responders { id } }"), team("onCall { escalations { position } }")],
  [team("onCall { escalations { position responders { id } } }"), team("onCall { escalations { position } }")],
  ...["currentShifts", "nextShifts"].map((field) =>
    ["start end", "start"].map((times) => team(`onCallSchedules { id ${field} { ${times} user { id } } }`)),
  ),
  [team("viewerPermissions { action allowed }"), team("viewerPermissions { action }")],
  [team("permissionSettings { action title }"), team("permissionSettings { action value }")],
  ["source", "managedBy"].map((field) => team(`externalTeams { externalId ${field} }`, "ads-security")),
  connection((selection) => `{ teams(first: 3) { ${selection} } }`),
  connection((selection) => `{ users(first: 3) { ${selection} } }`),
  connection((selection) => team(`members(first: 3) { nodes { id teams(first: 3) { ${selection} } } }`)),
  ...["members", "monitors", "catalogServices", "slos"].map((field) =>
    connection((selection) => team(`${field}(first: 3) { ${selection} }`)),
  ),
];

test("Apollo's cache keeps what an earlier query read of every type that has no id", async (t) => {
  const { cache } = await docModule("client-caches.md", "new InMemoryCache");
  const client = new ApolloClient({ cache, link: new HttpLink({ uri: (await startDemo(t)).endpoint }) });
  const read = async (text) => (await client.query({ query: gql(text), fetchPolicy: "network-only" })).data;

  let answers = "";
  for (const [first, second] of pairs) {
    await t.test(first, async () => {
      await cache.reset();
      const before = await read(first);
      await read(second);
      assert.deepEqual(cache.readQuery({ query: gql(first) }), before);
      answers += JSON.stringify(before);
    });
  }

  await t.test("those are all such types", () => {
    const untried = Object.values(buildSchema(printSchema("--plain")).getTypeMap())
      .filter((type) => isObjectType(type) && !type.getFields().id)
      .map((type) => type.name)
      .filter((name) => !/^(__.*|Query|Mutation)$|Payload$/.test(name) && !answers.includes(`"${name}"`));
    assert.deepEqual(untried, []);
  });

  await t.test("an edge never takes the fields of another that stood in its place", async () => {
    const write = (selection, edge) =>
      cache.writeQuery({
        query: gql(team(`members { edges { ${selection} } }`)),
        data: { team: { __typename: "Team", id: "t", members: { __typename: "TeamMemberConnection", edges: [{ __typename: "TeamMemberEdge", ...edge }] } } },
      });
    const roles = () => cache.readQuery({ query: gql(team("members { edges { role } }")) });
    await cache.reset();
    write("role node { id }", { role: "ADMIN", node: { __typename: "User", id: "ada" } });
    assert.notEqual(roles(), null);
    write("node { id }", { node: { __typename: "User", id: "kim" } });
    assert.equal(roles(), null);
    write("role", { role: "ADMIN" });
    write("cursor", { cursor: "other" });
    assert.equal(roles(), null);
  });
});
