import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import { ApolloClient, InMemoryCache, gql } from "@apollo/client/core";
import { BatchHttpLink } from "@apollo/client/link/batch-http";
import { PersistedQueryLink } from "@apollo/client/link/persisted-queries";
import relayCompiler from "relay-compiler";
import relay from "relay-runtime";
import { e2e } from "../support/paths.js";
import { printSchema, startCounted, startDemo } from "../support/processes.js";
import { project } from "../support/project.js";

const teamQuery = "query Team($handle: String!) { team(handle: $handle) { id handle } }";

const startTrusting = (t, file) => startDemo(t, { args: ["--trusted-documents", file, "--trusted-only"] });

async function send(endpoint, body) {
  const response = await fetch(endpoint, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
  return response.json();
}

test("BatchHttpLink gets each answer from one request, which shares Datadog calls", async (t) => {
  const gateway = await startCounted(t);
  let requests = 0;
  const link = new BatchHttpLink({ uri: gateway.endpoint, fetch: (...args) => (requests++, fetch(...args)) });
  const client = new ApolloClient({ cache: new InMemoryCache(), link });
  const run = (text) => client.query({ query: gql(text), fetchPolicy: "no-cache" });

  await run("{ teams(first: 1) { nodes { handle } } }");
  const before = await gateway.calls();
  const [two, invalid, three] = await Promise.allSettled(
    ["{ teams(first: 2) { nodes { handle } } }", "{ nope }", "{ teams(first: 3) { nodes { handle } } }"].map(run),
  );
  assert.equal(two.value.data.teams.nodes.length, 2);
  assert.match(invalid.reason.message, /nope/);
  assert.equal(three.value.data.teams.nodes.length, 3);
  assert.equal(requests, 2);
  assert.equal((await gateway.calls()) - before, 1);
});

test("Apollo Client sends the ids of its generated manifest, in a batch", async (t) => {
  const path = project(t, { "src/team.graphql": teamQuery });
  execFileSync(process.execPath, [join(e2e, "node_modules/@apollo/generate-persisted-query-manifest/cli.js")], { cwd: path() });
  const file = path("persisted-query-manifest.json");
  const [{ id }] = JSON.parse(readFileSync(file, "utf8")).operations;
  const gateway = await startTrusting(t, file);

  const ids = new PersistedQueryLink({ generateHash: (document) => (document.definitions[0].name.value === "Team" ? id : "unknown") });
  const client = new ApolloClient({ cache: new InMemoryCache(), link: ids.concat(new BatchHttpLink({ uri: gateway.endpoint })) });
  const [team, other] = await Promise.allSettled([
    client.query({ query: gql(teamQuery), variables: { handle: "payments" } }),
    client.query({ query: gql("query Other { viewer { id } }") }),
  ]);
  assert.equal(team.value.data.team.handle, "payments");
  assert.match(other.reason.message, /only trusted documents/);
});

test("Relay runs a persisted query, and fills its deferred fragment", async (t) => {
  const path = project(t, {
    "schema.graphql": printSchema("--plain"),
    "persisted.json": "{}",
    "relay.config.json": JSON.stringify({
      src: "src",
      schema: "schema.graphql",
      language: "javascript",
      eagerEsModules: false,
      persistConfig: { file: "persisted.json" },
    }),
    "src/Page.js": `
      graphql\`query PageQuery { team(handle: "payments") { ...Page_team @defer } }\`;
      graphql\`fragment Page_team on Team { handle }\`;`,
  });
  execFileSync(relayCompiler, ["--noWatchman"], { cwd: path() });
  const artifact = (name) => createRequire(import.meta.url)(path(`src/__generated__/${name}.graphql.js`));
  const gateway = await startTrusting(t, path("persisted.json"));

  const environment = new relay.Environment({
    store: new relay.Store(new relay.RecordSource()),
    network: relay.Network.create(({ id }, variables) => send(gateway.endpoint, { doc_id: id, variables })),
  });
  const { team } = await relay.fetchQuery(environment, artifact("PageQuery"), {}).toPromise();
  assert.deepEqual(environment.lookup(relay.getSelector(artifact("Page_team"), team)).data, { handle: "payments" });
});
