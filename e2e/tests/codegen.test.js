// Trusted documents as graphql-codegen's client preset writes them, and the settings in docs/frontends.md.
import assert from "node:assert/strict";
import { test } from "node:test";
import { ApolloClient, InMemoryCache, disableFragmentWarnings } from "@apollo/client/core";
import { LocalState } from "@apollo/client/local-state";
import { preset } from "@graphql-codegen/client-preset";
import { codegen } from "@graphql-codegen/core";
import { transformSync } from "esbuild";
import { buildSchema, parse } from "graphql";
import { docModule } from "../support/docs.js";
import { printSchema, startDemo } from "../support/processes.js";
import { project } from "../support/project.js";

// The generator parses the same fragments once for each project.
disableFragmentWarnings();

const localSchema = `
  directive @client on FIELD | FRAGMENT_SPREAD | INLINE_FRAGMENT
  directive @nonreactive on FIELD | FRAGMENT_SPREAD
  directive @unmask(mode: String) on FRAGMENT_SPREAD
  type Draft { text: String }
  extend type Query { theme: String }
  extend type Team { starred(by: String): Boolean, draft: Draft }`;

const source = `
  fragment Card on Team { handle }
  fragment Star on Team { starred @client }
  fragment DraftText on Draft { text }
  query Plain($handle: String!) { team(handle: $handle) { id ...Card } }
  query Unmasked($handle: String!) { team(handle: $handle) { id ...Card @unmask(mode: "migrate") } }
  query Nonreactive($handle: String!) { team(handle: $handle) { id @nonreactive ...Card @nonreactive } }
  query LocalVariable($handle: String!, $by: String!) { team(handle: $handle) { id handle starred(by: $by) @client } }
  query LocalFragment($handle: String!) { team(handle: $handle) { id handle ...Star } }
  query LocalInline($handle: String!) { team(handle: $handle) { id handle ... on Team { starred @client } } }
  query LocalObject($handle: String!) { team(handle: $handle) { id handle draft @client { ...DraftText } } }
  query LocalOnly($handle: String!) { team(handle: $handle) { starred @client } }
  query Page { theme @client }`;

const withHandle = ["Plain", "Unmasked", "Nonreactive", "LocalVariable", "LocalFragment", "LocalInline", "LocalObject"];
const variables = { handle: "payments", by: "me" };

// Generates a project, and starts a gateway that trusts only its documents.
// The preset is called as the command-line tool calls it, since that tool's dependencies need a newer Node.js.
async function generate(t, { presetConfig, config = {}, documentTransforms = [] }) {
  const sdl = printSchema("--plain") + localSchema;
  const outputs = await preset.buildGeneratesSection({
    baseOutputDir: "gql/",
    presetConfig,
    config,
    documentTransforms: documentTransforms.map((transformObject) => ({ name: "transform", transformObject })),
    schema: parse(sdl),
    schemaAst: buildSchema(sdl),
    documents: [{ document: parse(source), rawSDL: source, location: "page.graphql" }],
    plugins: [],
    pluginMap: {},
  });
  const files = Object.fromEntries(await Promise.all(outputs.map(async (output) => [output.filename, await codegen(output)])));
  const { code } = transformSync(files["gql/graphql.ts"], { loader: "ts" });
  const module = await import(`data:text/javascript,${encodeURIComponent(code)}`);
  const file = project(t, files)("gql/persisted-documents.json");
  const { endpoint } = await startDemo(t, { args: ["--trusted-documents", file, "--trusted-only"] });
  return { endpoint, document: (name) => module[`${name}Document`] };
}

test("the client preset's documents run, though it leaves them invalid", async (t) => {
  const { endpoint, document } = await generate(t, { presetConfig: { persistedDocuments: { hashAlgorithm: "sha256" } } });
  async function send(name, prefix = "") {
    const body = JSON.stringify({ documentId: prefix + document(name).__meta__.hash, variables });
    return (await fetch(endpoint, { method: "POST", headers: { "Content-Type": "application/json" }, body })).json();
  }

  for (const name of withHandle) assert.equal((await send(name)).data?.team.handle, "payments", name);
  assert.equal((await send("Plain", "sha256:")).data.team.handle, "payments");
  assert.deepEqual(await send("LocalOnly"), { data: { team: { __typename: "Team" } } });
  assert.equal((await send("Page")).errors[0].extensions.code, "PERSISTED_QUERY_NOT_FOUND");
});

test("with the manual's settings, Apollo Client gets the fields of fragments", async (t) => {
  const { default: settings } = await docModule("frontends.md", "persistedDocuments: true");
  const { trustedLink } = await docModule("frontends.md", "trustedLink");
  const resolvers = { Query: { theme: () => "dark" }, Team: { starred: () => true, draft: () => null } };
  async function connect(output) {
    const { endpoint, document } = await generate(t, output);
    const link = trustedLink(endpoint);
    return async (name) => {
      const client = new ApolloClient({ cache: new InMemoryCache(), link, localState: new LocalState({ resolvers }) });
      return (await client.query({ query: document(name), variables })).data;
    };
  }

  const [output] = Object.values(settings.generates);
  const run = await connect(output);
  for (const name of withHandle) assert.equal((await run(name)).team.handle, "payments", name);
  assert.equal((await run("LocalOnly")).team.starred, true);
  assert.equal((await run("Page")).theme, "dark");

  const runWithoutTransform = await connect({ ...output, documentTransforms: [] });
  assert.equal((await runWithoutTransform("Plain")).team.handle, undefined, "the manual's warning no longer holds");
});
