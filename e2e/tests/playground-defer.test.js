// GraphiQL and the basic console show a stream while the test holds the calls that its fragments need.
import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage, startBrowser, startProxy } from "../support/browser.js";
import * as basic from "../support/console.js";
import { noTimeouts, startFaults } from "../support/faults.js";
import * as graphiql from "../support/graphiql.js";
import { binaries } from "../support/paths.js";
import { startFake, startOn } from "../support/processes.js";

const onCall = "... @defer { onCall { responders { name } } }";
const teamPage = `{ team(handle: "payments") { handle ${onCall} } }`;
const firstPart = { team: { handle: "payments" } };

// The only damaged value is in a field that cannot be null.
function damageLinks({ type, attributes }) {
  if (type === "team_links") attributes.label = {};
}

// Runs in the page. Chromium does not always report the end of a response that is read as a stream.
function noteBodies() {
  const { fetch } = window;
  window.bodies = [];
  window.fetch = async (...args) => {
    const response = await fetch(...args);
    bodies.push(response.clone().text());
    return response;
  };
}

for (const [name, binary, driver] of [
  ["GraphiQL", binaries.gateway, graphiql],
  ["the basic console", binaries.withoutAssets, basic],
]) {
  test(`@defer in ${name}`, async (t) => {
    const datadog = await startFaults(t, await startFake(t), damageLinks);
    const gateway = await startOn(t, datadog.url, { binary, args: noTimeouts });
    const browser = await startBrowser(t);
    async function start(t, selection, url = gateway.url, script = () => {}) {
      const page = await openPage(t, browser);
      await page.addInitScript(script);
      await page.goto(url);
      await page.locator("#share:enabled").waitFor();
      await driver.setQuery(page, "Deferred", selection);
      await driver.pressRun(page);
      return page;
    }
    function hold(t, route) {
      const release = datadog.hold(route);
      t.after(release);
      return release;
    }
    const untilEnded = async (page) => (await driver.untilShown(page, '"upstream"')).answer;

    await t.test("shows each part as it comes, and then the calls of all", async (t) => {
      const selection = `{ teams(first: 2) { nodes { handle ${onCall} } } ... @defer { teams(first: 2) { nodes { members { nodes { email } } } } } }`;
      const [releaseOnCall, releaseMembers] = [hold(t, /on-call/), hold(t, /memberships/)];
      const page = await start(t, selection);
      async function fieldsShown(text) {
        const { answer, isRunning } = await driver.untilShown(page, text);
        return [isRunning, ...answer.data.teams.nodes.map((team) => Object.keys(team).join(" "))];
      }
      assert.deepEqual(await fieldsShown('"handle"'), [true, "handle", "handle"]);
      releaseMembers();
      assert.deepEqual(await fieldsShown('"members"'), [true, "handle members", "handle members"]);
      releaseOnCall();
      assert.deepEqual(await fieldsShown('"onCall"'), [false, "handle members onCall", "handle members onCall"]);

      const { data, extensions, ...rest } = await untilEnded(page);
      assert.deepEqual(data, await gateway.query(selection));
      assert.deepEqual(rest, {});
      assert.equal(await page.locator(".timeline li").count(), extensions.upstream.length);
      assert.equal(await page.locator('.timeline li[title*="on-call"]').count(), 2);
    });

    await t.test("lists the errors of every part, each once", async (t) => {
      t.after(datadog.fail(/on-call/, 400));
      const page = await start(t, `{ user { id } team(handle: "payments") { ${onCall} links { url ... @defer { label } } } }`);
      const { data, errors } = await untilEnded(page);
      const labels = data.team.links.map((_, i) => `team.links.${i}.label`);
      assert.ok(labels.length > 0);
      assert.deepEqual(errors.map(({ path }) => path.join(".")).sort(), [...labels, "team.onCall", "user"]);
      assert.equal(data.team.onCall, null);
    });

    await t.test("says that a later part is stale", async (t) => {
      const caching = await startOn(t, datadog.url, { binary, args: ["--cache-ttl", "1h", "--status-ttl", "1ms", ...noTimeouts] });
      const fresh = await caching.query(teamPage);
      const release = hold(t, /on-call/);
      const page = await start(t, teamPage, caching.url);
      assert.deepEqual((await driver.untilShown(page, '"handle"')).answer, { data: firstPart });
      t.after(datadog.fail(/on-call/, 503));
      release();
      const { data, extensions } = await untilEnded(page);
      assert.deepEqual([data, extensions.stale], [fresh, true]);
    });

    await t.test("keeps what has come of a stream that breaks off, and runs again", async (t) => {
      const responses = [];
      const release = hold(t, /on-call/);
      const page = await start(t, teamPage, await startProxy(t, gateway, (response) => responses.push(response)));
      await driver.untilShown(page, '"handle"');
      for (const response of responses) if (!response.writableEnded) response.destroy();
      const { answer, isRunning } = await driver.untilShown(page, "broke off");
      assert.deepEqual([answer.data, answer.errors.length, isRunning], [firstPart, 1, false]);

      release();
      await driver.pressRun(page);
      assert.equal((await untilEnded(page)).errors, undefined);
    });

    await t.test("keeps a late part out of another tab", async (t) => {
      const release = hold(t, /on-call/);
      const page = await start(t, teamPage, gateway.url, noteBodies);
      await driver.untilShown(page, '"handle"');
      await driver.openTab(page, "Viewer");
      release();
      await page.evaluate(() => Promise.all(bodies).then(() => new Promise(requestAnimationFrame)));
      assert.ok(await page.getByText("to see the answer here").isVisible());
    });
  });
}
