import assert from "node:assert/strict";
import { request } from "node:http";
import { basename, join } from "node:path";
import { test } from "node:test";
import { openPage, startBrowser, startSite } from "../support/browser.js";
import { browseDocs, openTab, run, setHeaders, setQuery, untilSaved } from "../support/graphiql.js";
import { assetDir, binaries } from "../support/paths.js";
import { startDemo } from "../support/processes.js";

const cdn = "https://cdn.jsdelivr.net/npm/**";

// Chromium reports a breach of the Content-Security-Policy as a console error.
function collectErrors(page) {
  const errors = [];
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  return errors;
}

async function assertRuns(page) {
  const answer = await run(page);
  assert.equal(answer.errors, undefined);
  assert.equal(answer.data.teams.totalCount, 250);
  return answer;
}

test("the playground with its files embedded", async (t) => {
  const gateway = await startDemo(t);
  const browser = await startBrowser(t);

  await t.test("runs every tab, with its Datadog calls, asking no other host", async (t) => {
    const page = await openPage(t, browser);
    const errors = collectErrors(page);
    const origins = new Set();
    page.on("request", (request) => request.url().startsWith("data:") || origins.add(new URL(request.url()).origin));
    await page.goto(gateway.url);

    const [call] = (await assertRuns(page)).extensions.upstream;
    assert.match(call.path, /^\/api\/v2\/team/);
    assert.deepEqual([call.method, call.status, typeof call.ms, call.cached], ["GET", 200, "number", false]);

    const titles = await page.locator(".graphiql-tab-button").allTextContents();
    assert.deepEqual(titles, ["Teams", "Paging", "Search", "Hierarchy", "Viewer"]);
    for (const title of titles.slice(1)) {
      await openTab(page, title);
      const answer = await run(page);
      assert.equal(answer.errors, undefined, title);
      assert.ok(answer.extensions.upstream.length > 0, title);
    }

    await page.getByRole("button", { name: "Open settings dialog" }).click();
    await page.getByRole("dialog").waitFor();
    assert.deepEqual([...origins], [gateway.url]);
    assert.deepEqual(errors, []);
  });

  await t.test("shows a field's description in the docs pane", async (t) => {
    const { __type } = await gateway.query('{ __type(name: "Team") { fields { name description } } }');
    const page = await openPage(t, browser);
    await page.goto(gateway.url);
    const pane = await browseDocs(page, "Team", "handle");
    const words = (text) => text.match(/\w+/g);
    assert.deepEqual(
      words(await pane.locator(".graphiql-markdown-description").first().innerText()),
      words(__type.fields.find(({ name }) => name === "handle").description),
    );
  });

  await t.test("works under a proxy's path prefix", async (t) => {
    const proxy = await startSite(t, (incoming, outgoing) => {
      const { url, method, headers } = incoming;
      if (!url.startsWith("/teams/")) return outgoing.writeHead(404).end();
      const forward = (answer) => answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers));
      incoming.pipe(request(gateway.url + url.slice("/teams".length), { method, headers }, forward));
    });
    const page = await openPage(t, browser);
    await page.goto(`${proxy}/teams/`);
    await assertRuns(page);
  });

  await t.test("cannot be framed", async (t) => {
    const page = await openPage(t, browser);
    await page.goto(await startSite(t));
    const failed = page.waitForEvent("requestfailed");
    await page.setContent(`<iframe src="${gateway.url}"></iframe>`);
    assert.equal((await failed).failure().errorText, "net::ERR_BLOCKED_BY_RESPONSE");
  });

  await t.test("sends credentials and stores none", async (t) => {
    const guarded = await startDemo(t, { env: { TEAMGRAPH_TOKENS: "secret-token-for-the-playground" } });
    const page = await openPage(t, browser);
    await page.goto(guarded.url);
    assert.equal((await run(page)).errors[0].extensions.code, "UNAUTHENTICATED");

    await page.getByLabel("Bearer token").fill("secret-token-for-the-playground");
    await page.getByLabel("DD-API-KEY").fill("secret-api");
    await page.getByLabel("DD-APPLICATION-KEY").fill("secret-app");
    await setHeaders(page, { "X-Typed": "secret-header" });
    await browseDocs(page, "Team"); // the schema is asked for again, with the token

    await openTab(page, "Paging");
    await openTab(page, "Teams");
    const sent = page.waitForRequest((request) => request.postData()?.includes("query Teams"));
    await assertRuns(page);
    const headers = (await sent).headers();
    assert.deepEqual(
      [headers["dd-api-key"], headers["dd-application-key"], headers["x-typed"]],
      ["secret-api", "secret-app", "secret-header"],
    );

    await openTab(page, "Search");
    await untilSaved(page, "Search");
    const stored = await page.evaluate(() => ({ ...sessionStorage, ...localStorage }));
    assert.match(stored["teamgraph:graphiql:queries"], /query Teams/);
    assert.doesNotMatch(JSON.stringify(stored), /secret/);
  });

  await t.test("keeps an edited tab, and still explains, after a reload", async (t) => {
    const page = await openPage(t, browser);
    await page.goto(gateway.url);
    await openTab(page, "Viewer");
    await setQuery(page, "Edited", '{ team(handle: "payments") { handle } }');
    await untilSaved(page, "Edited");
    await page.reload();
    const answer = await run(page);
    assert.deepEqual(answer.data, { team: { handle: "payments" } });
    assert.ok(answer.extensions.upstream.length > 0);
    await openTab(page, "Teams");
    assert.ok((await assertRuns(page)).extensions.upstream.length > 0);
  });
});

test("the playground without its files", async (t) => {
  const gateway = await startDemo(t, { binary: binaries.withoutAssets });
  const browser = await startBrowser(t);
  const headers = { "Access-Control-Allow-Origin": "*" };
  const fromNPM = (route) => route.fulfill({ headers, path: join(assetDir, basename(route.request().url())) });

  await t.test("loads them from the CDN, whose hashes are those of the npm files", async (t) => {
    const page = await openPage(t, browser);
    const errors = collectErrors(page);
    let served = 0;
    await page.route(cdn, (route) => {
      served++;
      return fromNPM(route);
    });
    await page.goto(gateway.url);
    await assertRuns(page);
    assert.equal(served, 4);
    assert.deepEqual(errors, []);
  });

  const altered = { headers, contentType: "text/javascript", body: "window.altered = true" };
  for (const [name, answer] of Object.entries({
    "is out of reach": (route) => route.abort(),
    "has altered a file": (route) => (route.request().url().endsWith("graphiql.min.js") ? route.fulfill(altered) : fromNPM(route)),
  })) {
    await t.test(`shows the command when the CDN ${name}`, async (t) => {
      const page = await openPage(t, browser);
      await page.route(cdn, answer);
      await page.goto(gateway.url);
      await page.getByText("GraphiQL could not be loaded").waitFor();
      assert.ok(await page.getByText("go run ./scripts/assets").isVisible());
      assert.equal(await page.evaluate(() => window.altered), undefined);
    });
  }

  await t.test("shows the command while the CDN hangs", async (t) => {
    const page = await openPage(t, browser);
    await page.route(cdn, () => {});
    await page.goto(gateway.url, { waitUntil: "domcontentloaded" });
    assert.ok(await page.getByText("go run ./scripts/assets").isVisible());
  });
});
