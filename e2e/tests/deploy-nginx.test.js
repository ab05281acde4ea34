// deploy/nginx.conf, in the real nginx.
import assert from "node:assert/strict";
import { once } from "node:events";
import { request } from "node:https";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { startBrowser } from "../support/browser.js";
import { run } from "../support/graphiql.js";
import { startDeployedNginx } from "../support/nginx.js";
import { startCounted, startDemo } from "../support/processes.js";

const token = "a-token-for-the-proxy-test";
const signedIn = { Authorization: `Bearer ${token}` };
const query = '{ team(handle: "platform") { handle } }';
const answer = '{"data":{"team":{"handle":"platform"}}}';

async function send({ origin, ca }, path, headers, body) {
  const options = { ca, path, servername: "", method: body ? "POST" : "GET", headers: { "Content-Type": "application/json", ...headers } };
  const [response] = await once(request(origin, options).end(body), "response");
  return { status: response.statusCode, body: (await text(response)).trim() };
}

test("deploy/nginx.conf", async (t) => {
  const proxy = await startDeployedNginx(t, await startDemo(t, { env: { TEAMGRAPH_TOKENS: token } }));

  await t.test("serves the API under the prefix, to callers with a token", async () => {
    const body = JSON.stringify({ query });
    assert.deepEqual(await send(proxy, "/teams/graphql", signedIn, body), { status: 200, body: answer });
    assert.equal((await send(proxy, "/teams/graphql", {}, body)).status, 401);
  });

  await t.test("passes on the largest requests that the gateway takes", async () => {
    const body = JSON.stringify({ query }).padEnd(1 << 20);
    assert.equal((await send(proxy, "/teams/graphql", signedIn, body)).body, answer);
    const parameters = new URLSearchParams({ query: query.padEnd(60_000) });
    assert.equal((await send(proxy, `/teams/graphql?${parameters}`, signedIn)).body, answer);
  });

  await t.test("hides the metrics", async () => {
    assert.equal((await send(proxy, "/teams/readyz")).status, 200);
    for (const path of ["/teams/metrics", "/teams//metrics", "/teams/%6detrics", "/teams/metrics?a"]) {
      assert.equal((await send(proxy, path)).status, 404, path);
    }
  });

  await t.test("leaves other sites' pages refused", async () => {
    const foreign = { ...signedIn, Origin: "https://other.example" };
    assert.equal((await send(proxy, "/teams/graphql", foreign, JSON.stringify({ query }))).status, 403);
  });

  await t.test("admits its own pages at any port, from a browser that sends no Sec-Fetch-Site", async () => {
    const status = async (Host, Origin) => (await send(proxy, "/teams/graphql", { ...signedIn, Host, Origin }, JSON.stringify({ query }))).status;
    assert.equal(await status("teams.example.com", "https://teams.example.com"), 200);
    assert.equal(await status("teams.example.com:8443", "https://teams.example.com:8443"), 200);
    assert.equal(await status("teams.example.com:8443", "https://teams.example.com:9443"), 403);
    assert.equal(await status("other.example:8443", "https://other.example:8443"), 403);
  });

  await t.test("does not open a gateway that has no authentication", async (t) => {
    const exposed = await startDeployedNginx(t, await startCounted(t));
    for (const Host of ["localhost", "localhost:8443"]) {
      const refusal = await send(exposed, "/teams/graphql", { Host }, JSON.stringify({ query }));
      assert.equal(refusal.status, 403);
      assert.match(refusal.body, /set TEAMGRAPH_TOKENS/);
    }
  });

  await t.test("serves a playground that runs queries", async (t) => {
    const page = await (await startBrowser(t)).newPage({ ignoreHTTPSErrors: true });
    for (const path of ["/teams", "/teams/graphql"]) {
      await page.goto(proxy.origin + path);
      assert.equal(page.url(), `${proxy.origin}/teams/`);
    }
    await page.getByText("Enter a credential above").waitFor();
    await page.getByLabel("Bearer token").fill(token);
    await page.getByText("Enter a credential above").waitFor({ state: "detached" });
    assert.equal((await run(page)).data.teams.totalCount, 250);
  });
});
