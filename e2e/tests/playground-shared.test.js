// What GraphiQL and the basic console both do. The browser cannot reach the CDN.
import assert from "node:assert/strict";
import { test } from "node:test";
import { exampleTitles, isRun, openPage, startBrowser, startProxy } from "../support/browser.js";
import * as basic from "../support/console.js";
import * as graphiql from "../support/graphiql.js";
import { binaries } from "../support/paths.js";
import { startCounted, startDemo } from "../support/processes.js";

const token = "secret-token-for-the-playground";
const markup = '</textarea></script><img id="injected" src="data:,"> & é + 100% #1';
const linkTo = (gateway, draft) => `${gateway.url}/#${new URLSearchParams(draft)}`;

const boxes = (page) => page.locator("header input:visible").evaluateAll((inputs) => inputs.map(({ name }) => name));

async function enterKeys(page) {
  const asking = page.getByText(/Enter a credential above|Not signed in/);
  await asking.waitFor();
  await page.getByLabel("DD-API-KEY").fill("demo-api-key");
  await page.getByLabel("DD-APPLICATION-KEY").fill("demo-app-key");
  await asking.waitFor({ state: "detached" });
}

async function share(page) {
  await page.getByRole("button", { name: "Share", exact: true }).click();
  return page.getByLabel("Link to this query").inputValue();
}

// Answers the next runs in the gateway's place.
function answerWith(page, json, status = 200) {
  return page.route("**/graphql", (route) => (isRun(route.request()) ? route.fulfill({ json, status }) : route.fallback()));
}

for (const [name, binary, driver] of [
  ["GraphiQL", binaries.gateway, graphiql],
  ["the basic console", binaries.withoutAssets, basic],
]) {
  test(name, async (t) => {
    const gateway = await startDemo(t, { binary });
    const browser = await startBrowser(t);
    async function visit(t, url = gateway.url, prepare) {
      const page = await openPage(t, browser);
      await prepare?.(page);
      await page.goto(url);
      await page.locator("#share:enabled").waitFor();
      return page;
    }

    await t.test("shares a link that opens with its query and variables, and holds no credential", async (t) => {
      const guarded = await startDemo(t, { binary, env: { TEAMGRAPH_TOKENS: token } });
      const page = await visit(t, `${guarded.url}/?key=secret-parameter`);
      await page.getByLabel("Bearer token").fill(token);
      await driver.setHeaders?.(page, { "X-Typed": "secret-header" });
      await driver.setQuery(page, "Shared", `($h: String) {\n  team(handle: $h) { name } # ${markup}\n}`);
      await driver.setVariables(page, '{ "h": "platform" }');
      await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
      const link = await share(page);
      assert.doesNotMatch(link, /secret/);
      assert.equal(await page.evaluate(() => navigator.clipboard.readText()), link);

      const other = await visit(t, link);
      assert.deepEqual(await driver.draft(other), await driver.draft(page));
      assert.equal(await other.getByLabel("Bearer token").inputValue(), "");
      assert.equal(await other.locator("#injected").count(), 0);

      await driver.setVariables(page, JSON.stringify({ h: token }));
      await page.getByRole("button", { name: "Share", exact: true }).click();
      await page.getByText("contain your credential").waitFor();
      assert.equal(await page.getByLabel("Link to this query").count(), 0);
    });

    await t.test("runs a link's mutation only when told to, and keeps the other tabs", async (t) => {
      const query = 'mutation Linked($name: String!) { createTeam(input: { handle: "linked", name: $name }) { team { name } } }';
      const draft = { query, variables: JSON.stringify({ name: markup }) };
      let runs = 0;
      const page = await visit(t, linkTo(gateway, draft), (page) => page.on("request", (request) => (runs += isRun(request))));
      await page.getByText("has not run").waitFor();
      const linkedTab = page.getByRole("button", { name: /^(Linked|From a link)$/ });
      await linkedTab.waitFor(); // GraphiQL takes a tab's text after a short pause, and loses it if the tab is left sooner
      await driver.openTab(page, "Teams");
      await driver.run(page);
      assert.equal(runs, 1);
      assert.deepEqual(await gateway.query('{ team(handle: "linked") { id } }'), { team: null });

      await page.goto(linkTo(gateway, draft)); // pasted into the open page
      await page.waitForURL(`${gateway.url}/`);
      await page.getByRole("button", { name: "Dismiss" }).last().click();
      assert.deepEqual(await driver.draft(page), draft);
      assert.equal(await linkedTab.count(), 1);
      await driver.openTab(page, driver === basic ? "From a link" : "Linked");
      assert.equal((await driver.run(page)).data.createTeam.team.name, markup);
      assert.equal(runs, 2);
      assert.equal(await page.locator("#injected").count(), 0);
    });

    await t.test("opens with a link that was cut short, and shares without a clipboard", async (t) => {
      const hideClipboard = (page) => page.addInitScript(() => delete Navigator.prototype.clipboard);
      const page = await visit(t, `${gateway.url}/#query=%7B+teams+%7`, hideClipboard);
      assert.deepEqual(await driver.draft(page), { query: "{ teams %7", variables: "" });
      assert.equal(await share(page), linkTo(gateway, { query: "{ teams %7" }));
      await page.getByText("Copy this link").waitFor();
    });

    await t.test("draws the Datadog calls of the answer on screen", async (t) => {
      const page = await visit(t);
      await driver.setQuery(page, "Calls", '{ team(handle: "payments") { members { nodes { name } } } }');
      const { upstream } = (await driver.run(page)).extensions;
      const timeline = page.locator(".timeline");
      const titles = await timeline.locator("li").evaluateAll((rows) => rows.map(({ title }) => title));
      assert.ok(titles.length > 0);
      assert.deepEqual(titles.sort(), upstream.map(({ method, path }) => `${method} ${path}`).sort());
      await driver.run(page);
      assert.match(await timeline.locator("summary").textContent(), /^No Datadog calls, \d+ answered by the cache$/);
      await driver.openTab(page, "Viewer");
      await timeline.waitFor({ state: "hidden" });
    });

    await t.test("places each call in time, marks failures, and bounds the rows", async (t) => {
      const page = await visit(t);
      const call = (path, more) => ({ method: "GET", path, status: 200, ms: 25, cached: false, ...more });
      const upstream = [call("/late", { startMs: 50, ms: 50, status: 429 }), call(markup), call("/lost", { startMs: 25, status: 0 })];
      await answerWith(page, { data: {}, extensions: { upstream } });
      await driver.run(page);
      assert.equal(await page.locator(".timeline summary").textContent(), "3 Datadog calls in 100 ms");
      const rows = await page.locator(".timeline li").evaluateAll((rows) =>
        rows.map((row) => {
          const [track, bar] = [".track", "i"].map((part) => row.querySelector(part).getBoundingClientRect());
          return [row.textContent, ...[bar.left - track.left, bar.width].map((px) => Math.round((100 * px) / track.width))];
        }),
      );
      assert.deepEqual(rows, [[`GET ${markup}25 ms`, 0, 25], ["GET /lostfailed", 25, 25], ["GET /late429", 50, 50]]);

      await answerWith(page, { data: {}, extensions: { upstream: Array(2500).fill(call("/many")) } });
      await driver.run(page);
      assert.equal(await page.locator(".timeline li").count(), 201);
      assert.equal(await page.locator(".timeline li").last().textContent(), "2300 more are in the answer.");
    });

    await t.test("shows the boxes for the credentials that the gateway takes", async (t) => {
      const open = await visit(t);
      assert.deepEqual(await boxes(open), []);
      await answerWith(open, { errors: [{ message: "a proxy wants a token" }] }, 401);
      await driver.run(open);
      assert.deepEqual(await boxes(open), ["Authorization"]);

      const own = await visit(t, (await startDemo(t, { binary, args: ["--credentials", "caller"] })).url);
      assert.deepEqual(await boxes(own), ["Authorization", "DD-API-KEY", "DD-APPLICATION-KEY"]);
      await enterKeys(own);
      assert.equal((await driver.run(own)).errors, undefined);
      assert.doesNotMatch(await own.evaluate(() => JSON.stringify([sessionStorage, localStorage])), /demo-ap/);
    });

    await t.test("asks for a token, and shows the schema once it has one", async (t) => {
      const page = await visit(t, (await startDemo(t, { binary, env: { TEAMGRAPH_TOKENS: token } })).url);
      assert.deepEqual(await boxes(page), ["Authorization"]);
      await page.getByText("Enter a credential above").waitFor();
      const box = page.getByLabel("Bearer token");
      await box.fill("wrong");
      await page.getByText("Not signed in: the bearer token is not one").waitFor();
      await box.fill(` Bearer ${token} `);
      await page.getByText("Not signed in").waitFor({ state: "detached" });
      await (await driver.browseDocs(page, "Team")).getByText("A Datadog team.").waitFor();
    });

    await t.test("runs queries without introspection, and says why there is no schema", async (t) => {
      const closed = await startDemo(t, { binary, args: ["--introspection=false"], env: { TEAMGRAPH_TOKENS: token } });
      const page = await visit(t, closed.url);
      await page.getByLabel("Bearer token").fill(token);
      await page.getByText(/The schema cannot be shown: .*introspection/i).waitFor();
      assert.equal((await driver.run(page)).errors, undefined);

      await page.getByLabel("Bearer token").fill("wrong");
      await page.getByText("Not signed in").waitFor();
      await page.waitForTimeout(500); // GraphiQL asks twice before it reports a failure
      assert.ok(await page.locator(".timeline").isVisible(), "a failure to get the schema replaced the answer");
    });

    await t.test("is where a browser goes from /graphql, also behind a proxy", async (t) => {
      for (const home of [`${gateway.url}/`, await startProxy(t, gateway)]) {
        for (const path of ["graphql", "graphql/"]) {
          const page = await visit(t, home + path);
          assert.equal(page.url(), home);
          assert.equal((await driver.run(page)).errors, undefined);
          assert.ok((await share(page)).startsWith(`${home}#query=`));
        }
      }
    });

    await t.test("fits a screen 390 px wide", async (t) => {
      const own = await startDemo(t, { binary, args: ["--credentials", "caller"] });
      const page = await visit(t, own.url, (page) => page.setViewportSize({ width: 390, height: 800 }));
      await enterKeys(page);
      assert.equal((await driver.run(page)).errors, undefined);
      await share(page);
      const schema = await driver.browseDocs(page, "Team");
      const parts = ["#credentials", "#notice-link", "#query, .graphiql-query-editor", "#answer, .result-window", ".timeline"];
      for (const part of [schema, ...parts.map((selector) => page.locator(selector))]) {
        const { x, width, height } = await part.boundingBox();
        assert.ok(x >= 0 && x + width <= 390 && width > 320 && height > 24, `${part}: at ${x}, ${width} by ${height}`);
      }
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 390);
    });
  });
}

test("only the demo has the notice and an example that writes, even at one address", async (t) => {
  const target = await startDemo(t);
  const home = await startProxy(t, target);
  const page = await openPage(t, await startBrowser(t));
  await page.goto(home);
  await page.getByText("Demo: invented data").waitFor();
  await graphiql.openTab(page, "CreateTeam");
  await graphiql.untilSaved(page, "CreateTeam");

  target.url = (await startCounted(t)).url;
  await page.reload();
  await graphiql.openTab(page, "Viewer");
  const titles = await page.locator(".graphiql-tab-button").allTextContents();
  assert.deepEqual(titles, await exampleTitles(page));
  assert.ok(!titles.includes("CreateTeam"));
  assert.equal(await page.getByText("invented").count(), 0);
});
