// The playground by keyboard, by eye and on a phone.
import assert from "node:assert/strict";
import { test } from "node:test";
import axe from "axe-core";
import { isRun, openPage, startBrowser } from "../support/browser.js";
import * as basic from "../support/console.js";
import * as graphiql from "../support/graphiql.js";
import { binaries } from "../support/paths.js";
import { startDemo } from "../support/processes.js";

const longQuery = `query Long { team(handle: "platform") { ${"name handle ".repeat(12)} description links { url } } }`;
const link = `/#${new URLSearchParams({ query: longQuery })}`;

async function visit(t, browser, url, prepare) {
  const page = await openPage(t, browser);
  await prepare?.(page);
  await page.goto(url);
  await page.locator("#share:enabled").waitFor();
  return page;
}

async function faults(page, parts) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate((include) => window.axe.run({ include }), parts);
  return violations.flatMap(({ id, nodes }) => nodes.map(({ target, failureSummary }) => `${id} at ${target}: ${failureSummary}`));
}

const hasFocus = (locator) => locator.evaluate((element) => element.contains(document.activeElement));

for (const { name, binary, driver, ownMarkup, scrollers } of [
  {
    name: "GraphiQL",
    binary: binaries.gateway,
    driver: graphiql,
    ownMarkup: ["header", "#notices", ".timeline", "#how-to-run", ".graphiql-logo select"],
    scrollers: ":is(.graphiql-query-editor, .result-window) .CodeMirror-lines",
  },
  { name: "the basic console", binary: binaries.withoutAssets, driver: basic, ownMarkup: ["html"], scrollers: "#query, #answer" },
]) {
  test(name, async (t) => {
    const gateway = await startDemo(t, { binary });
    const browser = await startBrowser(t);

    await t.test("says how to run a query in each tab that has no answer", async (t) => {
      const page = await visit(t, browser, gateway.url);
      const hint = page.getByText(/Ctrl-Enter in the editor, to see the answer/);
      await hint.waitFor();
      await driver.run(page);
      await hint.waitFor({ state: "hidden" });
      await driver.openTab(page, "Viewer");
      await hint.waitFor();
    });

    await t.test("warns of a link's query until that one has run, and wraps it on a phone", async (t) => {
      const page = await visit(t, browser, gateway.url + link, (page) => page.setViewportSize({ width: 390, height: 800 }));
      const warning = page.getByText("has not run");
      const linkedTab = driver === basic ? "From a link" : "Long";
      await driver.openTab(page, linkedTab);
      await driver.openTab(page, "Teams");
      await driver.run(page);
      assert.equal(await warning.count(), 1);
      await driver.openTab(page, linkedTab);
      await driver.run(page);
      assert.equal(await warning.count(), 0);

      const overflows = (part) => part.scrollWidth > part.clientWidth || part.getBoundingClientRect().right > innerWidth;
      const parts = await page.locator(scrollers).all();
      assert.deepEqual(await Promise.all(parts.map((part) => part.evaluate(overflows))), [false, false]);
    });

    for (const colorScheme of ["light", "dark"]) {
      await t.test(`has no fault that axe finds in our own markup, when ${colorScheme}`, async (t) => {
        const page = await visit(t, browser, gateway.url + link, (page) => page.emulateMedia({ colorScheme }));
        assert.deepEqual(await faults(page, ownMarkup), []);
        await driver.openTab(page, driver === basic ? "From a link" : "Long");
        await driver.run(page);
        assert.deepEqual(await faults(page, ownMarkup), []);
      });
    }
  });
}

test("Tab and Shift-Tab leave each of GraphiQL's editors, and change no text", async (t) => {
  const page = await visit(t, await startBrowser(t), (await startDemo(t)).url);
  const before = await graphiql.draft(page);
  async function leave(editor) {
    for (const keys of [["Tab"], ["Shift+Tab"], ["Escape", "Tab"]]) {
      await editor.evaluate((element) => element.CodeMirror.focus());
      assert.ok(await hasFocus(editor));
      for (const key of keys) await page.keyboard.press(key);
      assert.ok(!(await hasFocus(editor)), `${keys} in ${editor}`);
    }
  }
  await leave(page.locator(".graphiql-query-editor .CodeMirror"));
  await leave(page.locator(".graphiql-editor-tool .CodeMirror").first());
  await leave(page.locator(".result-window .CodeMirror"));
  await page.getByRole("button", { name: "Headers", exact: true }).click();
  await leave(page.locator(".graphiql-editor-tool .CodeMirror").last());
  assert.deepEqual(await graphiql.draft(page), before);
});

test("the console's Run keeps the focus, and starts no second run meanwhile", async (t) => {
  const page = await visit(t, await startBrowser(t), (await startDemo(t, { binary: binaries.withoutAssets })).url);
  const button = page.locator("#run");
  let runs = 0;
  let release;
  const held = new Promise((resolve) => (release = resolve));
  await page.route("**/graphql", async (route) => {
    runs += isRun(route.request());
    await held;
    await route.continue();
  });
  await basic.run(page, async () => {
    await button.press("Enter");
    await page.getByText("Running…").waitFor();
    await page.evaluate(() => new Promise(requestAnimationFrame)); // where a browser takes the focus from a disabled button
    await page.keyboard.press("Enter");
    release();
  });
  assert.ok(await hasFocus(button));
  assert.equal(runs, 1);
});
