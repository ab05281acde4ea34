// Real clients, in a browser, render a query with @defer while the test holds the call that its fragment needs.
import assert from "node:assert/strict";
import { test } from "node:test";
import { ApolloClient, ApolloLink, HttpLink, InMemoryCache, gql } from "@apollo/client/core";
import { Defer20220824Handler, GraphQL17Alpha9Handler } from "@apollo/client/incremental";
import { Client, fetchExchange } from "@urql/core";
import { build } from "esbuild";
import { openPage, startBrowser, startSite } from "../support/browser.js";
import { docBlock } from "../support/docs.js";
import { noTimeouts, startFaults } from "../support/faults.js";
import { startDeployedNginx } from "../support/nginx.js";
import { e2e } from "../support/paths.js";
import { startDemo, startFake, startOn } from "../support/processes.js";

const apolloSource = docBlock("frontends.md", "GraphQL17Alpha9Handler");
const [, query] = apolloSource.match(/gql`(.*?)`/s);

const urqlSource = (preferGetMethod) => `
  import { Client, cacheExchange, fetchExchange } from "@urql/core";
  export function watchTeam(url, render) {
    const client = new Client({ url, exchanges: [cacheExchange, fetchExchange], preferGetMethod: ${preferGetMethod} });
    client.query(${JSON.stringify(query)}).subscribe(render);
  }`;

const clients = [
  { name: "Apollo Client", method: "POST", source: apolloSource },
  { name: "urql by POST", method: "POST", source: urqlSource(false) },
  { name: "urql by GET", method: "GET", source: urqlSource(true) },
];

// Runs in the page.
function renderTeam(endpoint) {
  app.watchTeam(endpoint, ({ data, error, loading, hasNext }) => {
    const state = loading || hasNext ? "loading" : "done";
    const responders = data?.team.onCall?.responders.map(({ name }) => name);
    if (data || error) document.body.textContent = JSON.stringify({ state, error: error?.message, name: data?.team.name, responders });
  });
}

test("a stream", async (t) => {
  const origin = await startSite(t);
  const datadog = await startFaults(t, await startFake(t));
  const gateway = await startOn(t, datadog.url, { args: ["--no-auth", "--cors-origin", origin, ...noTimeouts] });
  const nginx = await startDeployedNginx(t, gateway);
  const browser = await startBrowser(t);
  const { team } = await gateway.query(query);
  const responders = team.onCall.responders.map(({ name }) => name);
  assert.ok(responders.length > 0);

  const ways = { directly: gateway.endpoint, "through deploy/nginx.conf": `${nginx.origin}/teams/graphql` };
  for (const { name, method, source } of clients) {
    const { outputFiles } = await build({ stdin: { contents: source, resolveDir: e2e }, bundle: true, globalName: "app", write: false });
    for (const [way, endpoint] of Object.entries(ways)) {
      await t.test(`reaches ${name} ${way}, part by part`, async (t) => {
        const page = await openPage(t, browser, { ignoreHTTPSErrors: true });
        await page.goto(origin);
        await page.addScriptTag({ content: outputFiles[0].text });
        const shown = async (text) => JSON.parse(await page.locator("body", { hasText: text }).textContent());

        const release = datadog.hold(/on-call/);
        t.after(release);
        const [response] = await Promise.all([page.waitForResponse((r) => r.request().method() === method), page.evaluate(renderTeam, endpoint)]);
        assert.deepEqual(await shown("state"), { state: "loading", name: team.name });
        release();
        assert.deepEqual(await shown("done"), { state: "done", name: team.name, responders });

        const headers = await response.allHeaders();
        assert.match(headers["content-type"], /^multipart\/mixed/);
        assert.equal(headers["content-encoding"], "gzip");
        assert.equal(headers["cache-control"], "no-store");
      });
    }
  }
});

test("Apollo Client without the handler for that format", async (t) => {
  const gateway = await startDemo(t);
  const types = [];
  async function noteType(...args) {
    const response = await fetch(...args);
    types.push(response.headers.get("Content-Type"));
    return response;
  }
  function ask(incrementalHandler) {
    const link = new HttpLink({ uri: gateway.endpoint, fetch: noteType });
    return new ApolloClient({ cache: new InMemoryCache(), link, incrementalHandler }).query({ query: gql(query) });
  }

  await t.test("gets one piece with Defer20220824Handler", async () => {
    const { data } = await ask(new Defer20220824Handler());
    assert.ok(data.team.onCall.responders.length > 0);
    assert.match(types.join(), /^application\/[\w+-]*json/);
  });

  await t.test("fails with no handler", async () => {
    await assert.rejects(async () => ask(undefined), /incremental handler|invariant/i);
  });
});

test("urql reports no error for a fragment that a null has ended", async (t) => {
  const datadog = await startFaults(t, await startFake(t), ({ type, attributes }) => type === "team" && (attributes.name = {}));
  const gateway = await startOn(t, datadog.url);
  // urql aborts after the last part, which in Node.js leaves a rejection unhandled.
  const unabortable = (url, init) => fetch(url, { ...init, signal: null });
  const client = new Client({ url: gateway.endpoint, exchanges: [fetchExchange], fetch: unabortable });
  const { data, error } = await client.query('{ team(handle: "payments") { handle ... @defer { name userCount } } }').toPromise();
  assert.deepEqual({ data, error }, { data: { team: { handle: "payments" } }, error: undefined });
});

test("Apollo Client learns that a deferred field is stale, and of the calls", async (t) => {
  const datadog = await startFaults(t, await startFake(t));
  const gateway = await startOn(t, datadog.url, { args: ["--cache-ttl=1h", "--status-ttl=1ms"] });
  await gateway.query(query);
  datadog.fail(/on-call/, 503);
  const link = new HttpLink({ uri: gateway.endpoint, headers: { "Teamgraph-Explain": "true" } });
  const merger = new GraphQL17Alpha9Handler();
  const client = new ApolloClient({ cache: new InMemoryCache(), link, incrementalHandler: merger });
  const request = merger.startRequest({ query: gql("{ __typename }") }); // it looks there only for labels
  let merged;
  await ApolloLink.execute(link, merger.prepareRequest({ query: gql(query) }), { client }).forEach((part) => (merged = request.handle(undefined, part)));
  assert.ok(merged.data.team.onCall.responders.length > 0);
  assert.equal(merged.extensions?.stale, true);
  assert.ok(merged.extensions.upstream.some(({ status }) => status === 503));
});
