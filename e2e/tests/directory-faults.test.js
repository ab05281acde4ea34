// What staff see in examples/directory when Datadog or the gateway fails them, in Chromium.
import assert from "node:assert/strict";
import { test } from "node:test";
import { startBrowser } from "../support/browser.js";
import { buildDirectory, startWithFaults } from "../support/directory-faults.js";
import { panel, texts } from "../support/directory.js";

const NO_DATADOG = "Datadog is not answering.";
const NO_GATEWAY = "The directory cannot be reached.";
const SHIFTS = /on-call\/schedules\/.*\/responders/;
const SLOS = /slo\/search/;

const firstLine = (page, name) => panel(page, name).getByRole("listitem").first();
const notice = (page) => page.getByRole("main").getByText("may be out of date");
const titles = (page) => page.getByRole("main").getByRole("heading", { level: 2 }).allTextContents();

async function loaded(page) {
  await firstLine(page, "Members").waitFor();
  await page.getByText("Loading…").first().waitFor({ state: "detached" });
}

async function loadedButForShifts(page) {
  for (const name of ["Paged first", "Alerting monitors", "Error budgets", "Members", "Services"]) await firstLine(page, name).waitFor();
  await page.getByText("Part of").waitFor();
  await page.getByRole("link", { name: "Runbook" }).waitFor();
}

// A query is polled only once it has ended, and the shift is the last part of the one for My teams.
async function loadedWithMyShift(page) {
  await loaded(page);
  await page.getByText("You are next").waitFor({ state: "attached" });
}

test("faults in the example directory", async (t) => {
  buildDirectory();
  const browser = await startBrowser(t);

  for (const width of [1280, 390]) {
    // Each state must also fit the screen.
    const atWidth = (name, options, run) => t.test(`${name}, at ${width} px`, async (t) => {
      const directory = await startWithFaults(t, browser, options);
      await directory.page.setViewportSize({ width, height: 800 });
      await run(directory);
      assert.equal(await directory.page.evaluate(() => document.documentElement.scrollWidth), width);
    });

    await atWidth("a slow route holds up only its own panel, and a poll empties none", {}, async ({ page, datadog, visit, poll }) => {
      const release = datadog.hold(SHIFTS);
      await visit("payments");
      await loadedButForShifts(page);
      assert.equal(await panel(page, "On call").getByRole("status").textContent(), "Loading…");
      release();
      await loadedWithMyShift(page);
      const shifts = await panel(page, "On call").textContent();

      // The notice shows that the page has had a part of the poll's answer.
      datadog.hold(SHIFTS);
      datadog.fail(SLOS, 503);
      await poll();
      await notice(page).waitFor();
      assert.equal(await panel(page, "On call").textContent(), shifts);
    });

    await atWidth("an outage's old data has a notice until it ends", {}, async ({ page, datadog, visit, poll }) => {
      await visit("payments");
      await loadedWithMyShift(page);
      assert.equal(await page.getByText("may be out of date").count(), 0);

      // These URLs fail six times each. At nine the gateway would pause, and miss the outage's end.
      const recover = datadog.fail(/on-call\/teams|monitor/, 503);
      await poll();
      assert.equal(await notice(page).textContent(), `${NO_DATADOG} What you see here may be out of date.`);
      await page.reload();
      await notice(page).waitFor();
      await loadedWithMyShift(page);
      assert.equal(await panel(page, "Alerting monitors").getByRole("link").count(), 3);
      await firstLine(page, "Services").scrollIntoViewIfNeeded();
      assert.ok((await notice(page).boundingBox()).y >= 0, "the notice has scrolled out of sight");

      recover();
      await poll();
      await notice(page).waitFor({ state: "detached" });
    });

    await atWidth("a route that has never answered costs only its own panel", {}, async ({ page, datadog, visit }) => {
      const recover = datadog.fail(SLOS, 503);
      const release = datadog.hold(SHIFTS);
      await visit("payments");
      assert.deepEqual(await texts(panel(page, "Error budgets").getByRole("alert")), [`${NO_DATADOG}Try again`]);
      release();
      await loaded(page);
      assert.equal(await page.getByRole("alert").count(), 1);

      recover();
      await page.getByRole("button", { name: "Try again" }).click();
      await page.getByRole("meter").first().waitFor();
      assert.equal(await page.getByRole("alert").count(), 0);
    });

    await atWidth("a stopped gateway leaves the page there, with words for staff", {}, async ({ page, stopGateway, visit, poll }) => {
      await visit("payments");
      await loadedWithMyShift(page);
      await stopGateway();
      await poll();
      assert.equal(await notice(page).textContent(), `${NO_GATEWAY} What you see here may be out of date.`);
      assert.ok(await firstLine(page, "On call").isVisible());

      await page.reload();
      assert.deepEqual(await texts(page.getByRole("main").getByRole("alert")), [`${NO_GATEWAY}Try again`]);
    });

    const without = ["user_access_read", "user_access_manage", "teams_manage", "on_call_read", "monitors_read", "slos_read", "apm_service_catalog_read"];
    await atWidth("with only teams_read, the other panels are left out", { without }, async ({ page, visit }) => {
      await visit("payments");
      await loaded(page);
      assert.deepEqual(await titles(page), ["Members"]);
      assert.equal(await page.locator("[role=alert], .my-shift").count(), 0);
      await page.getByText("Part of Engineering").waitFor();
    });
  }

  await t.test("a slow route holds up no other panel's poll", async (t) => {
    const { page, datadog, visit, poll } = await startWithFaults(t, browser);
    const recover = datadog.fail(SLOS, 400);
    await visit("payments");
    await loadedWithMyShift(page);
    recover();
    datadog.hold(SHIFTS);
    await poll();
    await page.getByRole("meter").first().waitFor();
    assert.equal(await page.getByText("Loading…").count(), 0);
    assert.equal(await page.getByText("You are next").count(), 1);
  });

  await t.test("my own old shift has a notice too", async (t) => {
    const { page, datadog, visit, poll } = await startWithFaults(t, browser);
    await visit("payments");
    await loadedWithMyShift(page);
    datadog.fail(SHIFTS, 503);
    await poll();
    await panel(page, "My teams").getByText("may be out of date").waitFor();
  });

  await t.test("shifts that cannot be read are not taken for nobody's", async (t) => {
    const { page, datadog, visit } = await startWithFaults(t, browser);
    datadog.fail(SHIFTS, 503);
    await visit("payments");
    assert.deepEqual(await texts(panel(page, "On call").getByRole("alert")), Array(2).fill(`${NO_DATADOG}Try again`));
    await panel(page, "My teams").getByText("Your shifts cannot be read").waitFor();
  });

  await t.test("a gateway that stops in the middle of an answer leaves nothing loading", async (t) => {
    const { page, datadog, stopGateway, visit } = await startWithFaults(t, browser);
    datadog.hold(SHIFTS);
    await visit("payments");
    await firstLine(page, "Members").waitFor();
    await stopGateway();
    assert.deepEqual(await texts(page.getByRole("main").getByRole("alert")), [`${NO_GATEWAY}Try again`]);
  });

  await t.test("an answer that never ends is given up", async (t) => {
    const { page, datadog, visit } = await startWithFaults(t, browser);
    datadog.hold(SHIFTS);
    await visit("payments");
    await loadedButForShifts(page);
    await page.clock.fastForward(60_000);
    assert.deepEqual(await texts(page.getByRole("main").getByRole("alert")), [`${NO_GATEWAY}Try again`]);
  });

  await t.test("a key that is refused altogether gives words, and no blank page", async (t) => {
    const { page, datadog, visit } = await startWithFaults(t, browser);
    datadog.fail(/./, 403);
    await visit("payments");
    assert.match(await page.getByRole("main").getByRole("alert").textContent(), /^Access was refused\. Ask whoever runs the directory\./);
  });

  await t.test("a hidden tab does not poll", async (t) => {
    const { page, visit, poll } = await startWithFaults(t, browser);
    await visit("payments");
    await loadedWithMyShift(page);
    await page.evaluate(() => {
      Object.defineProperty(document, "hidden", { value: true });
      window.requests = 0;
      window.fetch = () => new Promise(() => window.requests++);
    });
    await poll();
    assert.equal(await page.evaluate(() => window.requests), 0);
  });

  await t.test("a tab that comes back into sight asks at once", async (t) => {
    const { page, stopGateway, visit } = await startWithFaults(t, browser);
    await visit("payments");
    await loaded(page);
    await stopGateway();
    await page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
    await notice(page).waitFor();
  });
});
