// Reading in examples/directory, in Chromium.
import assert from "node:assert/strict";
import { test } from "node:test";
import { collectErrors, openPage, startBrowser } from "../support/browser.js";
import { intercept, panel, startDirectory, texts } from "../support/directory.js";

const heading = (page, name) => page.getByRole("heading", { level: 1, name, exact: true });
const hasFocus = (locator) => locator.evaluate((element) => element === document.activeElement);
const overflow = (page) => page.evaluate(() => document.documentElement.scrollWidth - document.documentElement.clientWidth);

// A team's name follows its avatar.
async function names(locator) {
  await locator.first().waitFor();
  return locator.evaluateAll((all) => all.map((element) => element.childNodes[1].textContent));
}

// Answers the query for slow fields with the gateway's answer, as change leaves it.
function changeStatus(page, change) {
  return intercept(page, "Status", async (route) => {
    const json = await (await route.fetch()).json();
    await change(json);
    await route.fulfill({ json });
  });
}

test("the example directory", async (t) => {
  const directory = await startDirectory(t);
  const browser = await startBrowser(t);
  const visit = (page, handle) => page.goto(handle ? `${directory.url}#team=${handle}` : directory.url);

  await t.test("the search suggests teams as one types, and the keyboard opens one", async (t) => {
    const page = await openPage(t, browser);
    const { suggestTeams } = await directory.query('{ suggestTeams(text: "com", first: 8) { name } }');
    await visit(page);
    const search = page.getByRole("combobox", { name: "Find a team" });
    await search.pressSequentially("zzzz");
    await page.getByText("No team matches.").waitFor();
    await search.fill("com");
    assert.deepEqual(await names(page.getByRole("option")), suggestTeams.map((team) => team.name));

    await search.press("ArrowDown");
    await search.press("Enter");
    assert.ok(await hasFocus(heading(page, suggestTeams[1].name)));
    assert.equal(await page.getByRole("option").count(), 0);

    await search.fill("payments");
    await page.getByRole("option", { name: "Payments payments", exact: true }).click();
    assert.ok(await hasFocus(heading(page, "Payments")));
    assert.equal(await page.title(), "Payments · Team directory");
  });

  await t.test("my teams are the caller's", async (t) => {
    const page = await openPage(t, browser);
    const { viewer } = await directory.query("{ viewer { teams { nodes { name } } } }");
    await visit(page);
    assert.deepEqual(await names(panel(page, "My teams").getByRole("link")), viewer.teams.nodes.map((team) => team.name));
  });

  await t.test("the tree pages through its roots, and opens by keyboard", async (t) => {
    const page = await openPage(t, browser);
    const { topLevelTeams, team } = await directory.query(`{
      topLevelTeams(first: 100) { nodes { name } } team(handle: "engineering") { children { name } } }`);
    const roots = topLevelTeams.nodes.map(({ name }) => name);
    await visit(page);
    const tree = panel(page, "Organisation");
    await tree.getByRole("button", { name: "Show more" }).click();
    await tree.getByRole("link", { name: roots.at(-1), exact: true }).waitFor();
    assert.deepEqual(await names(tree.getByRole("link")), roots);

    await tree.getByRole("button", { name: "Teams below Engineering", exact: true }).press("Enter");
    assert.deepEqual(await names(tree.locator("li li a")), team.children.map(({ name }) => name));
    await tree.getByRole("link", { name: "Payments", exact: true }).press("Enter");
    assert.ok(await hasFocus(heading(page, "Payments")));
  });

  await t.test("a team's page has its members, on-call, alerts and budgets", async (t) => {
    const page = await openPage(t, browser);
    const errors = collectErrors(page);
    const { team } = await directory.query(`{ team(handle: "payments") { members { nodes { email } } onCall { responders { email } }
      monitors(state: [ALERT, WARN], orderBy: SEVERITY) { nodes { name } } } }`);
    await visit(page, "payments");
    assert.deepEqual(await texts(panel(page, "Members").locator("small")), team.members.nodes.map((user) => user.email));
    assert.deepEqual(await texts(panel(page, "On call").locator("small")), team.onCall.responders.map((user) => user.email));
    assert.deepEqual(await texts(panel(page, "Alerting monitors").getByRole("link")), team.monitors.nodes.map(({ name }) => name));
    assert.deepEqual(await texts(panel(page, "Error budgets").locator(".badge")), ["38% overspent", "17% left", "82% left", "No data", "64% left"]);
    const drawn = (bars) => bars.map((bar) => Math.round((100 * bar.firstChild.offsetWidth) / bar.offsetWidth));
    assert.deepEqual(await page.getByRole("meter").evaluateAll(drawn), [0, 17, 82, 64]);
    assert.deepEqual(errors, []);
  });

  await t.test("slow fields do not hold up the page, and are polled", async (t) => {
    const page = await openPage(t, browser);
    let release;
    const released = new Promise((resolve) => (release = resolve));
    let responder = "First responder";
    await changeStatus(page, async ({ data }) => {
      await released;
      data.team.onCall.responders[0].name = responder;
    });
    await page.clock.install();
    await visit(page, "payments");
    await panel(page, "Members").getByRole("listitem").first().waitFor();
    for (const name of ["On call", "Alerting monitors", "Error budgets"]) {
      assert.equal(await panel(page, name).getByRole("status").textContent(), "Loading…");
    }

    release();
    await panel(page, "On call").getByText(responder).waitFor();
    responder = "Second responder";
    await page.clock.fastForward(30_000);
    await panel(page, "On call").getByText(responder).waitFor();
    assert.equal(await page.getByText("First responder").count(), 0);
  });

  await t.test("a field that fails costs only its own panel", async (t) => {
    const page = await openPage(t, browser);
    const message = "The key lacks the slos_read permission.";
    await changeStatus(page, (json) => {
      json.data.team.slos = null;
      json.errors = [{ message, path: ["team", "slos"], extensions: { code: "FORBIDDEN" } }];
    });
    await visit(page, "payments");
    assert.deepEqual(await texts(panel(page, "Error budgets").getByRole("alert")), [`${message}Try again`]);
    assert.equal(await page.getByRole("alert").count(), 1);
    assert.equal(await panel(page, "Alerting monitors").getByRole("link").count(), 3);

    await page.unrouteAll({ behavior: "wait" });
    await page.getByRole("button", { name: "Try again" }).click();
    await page.getByRole("meter").first().waitFor();
    assert.equal(await page.getByRole("alert").count(), 0);
  });

  await t.test("a request that fails is not taken for an unknown team", async (t) => {
    const page = await openPage(t, browser);
    await intercept(page, "Team", (route) => route.abort());
    await visit(page, "no-such-team");
    const retry = page.getByRole("main").getByRole("button", { name: "Try again" });
    await retry.waitFor();
    await page.unrouteAll({ behavior: "wait" });
    await retry.click();
    assert.deepEqual(await texts(page.getByText("No team has")), ["No team has the handle “no-such-team”."]);
  });

  await t.test("markup stays text, only web links are links, and an empty team says so", async (t) => {
    const page = await openPage(t, browser);
    const name = '<img src="x"><b>Bold</b>';
    const { createTeam } = await directory.query(
      'mutation ($name: String!) { createTeam(input: { handle: "markup", name: $name, description: $name }) { team { id } } }',
      { name },
    );
    const urls = ["javascript:void(0)", " JavaScript:void(0)//https://", "data:text/html,x", "//example.com", "https://example.com/"];
    for (const [position, url] of urls.entries()) {
      const input = { teamId: createTeam.team.id, label: `<i>${position}</i>`, url, position };
      await directory.query("mutation ($input: CreateTeamLinkInput!) { createTeamLink(input: $input) { link { id } } }", { input });
    }
    await visit(page, "markup");
    const main = page.getByRole("main");
    assert.deepEqual(await texts(main.locator("h1")), [name]);
    assert.deepEqual(await texts(main.getByRole("listitem")), urls.map((_, i) => `<i>${i}</i>`));
    assert.deepEqual(await main.locator("a").evaluateAll((all) => all.map((link) => link.href)), ["https://example.com/"]);
    for (const note of ["The team has no members.", "Nobody is on call", "No monitor is alerting.", "The team has no SLOs."]) {
      await main.getByText(note).waitFor();
    }
    await page.getByRole("combobox").fill("markup");
    assert.deepEqual(await names(page.getByRole("option")), [name]);
    assert.equal(await page.locator("img, b, i").count(), 0);
  });

  await t.test("nothing scrolls sideways at 390 px", async (t) => {
    const page = await openPage(t, browser);
    const name = "W".repeat(150);
    await directory.query('mutation ($name: String!) { createTeam(input: { handle: "wide", name: $name }) { team { id } } }', { name });
    await page.setViewportSize({ width: 390, height: 800 });
    await visit(page);
    await page.getByRole("button", { name: "Teams below Ads Platform" }).click();
    await page.getByRole("link", { name: "Catalog Tooling" }).waitFor();
    await page.getByRole("combobox").fill("wwww");
    await page.getByRole("option", { name }).waitFor();
    assert.equal(await overflow(page), 0);

    await page.getByRole("option", { name }).click();
    await heading(page, name).waitFor();
    assert.equal(await overflow(page), 0);

    await visit(page, "payments");
    await page.getByRole("meter").first().waitFor();
    await page.getByRole("button", { name: "Edit" }).click();
    await panel(page, "Members").getByRole("combobox").first().waitFor();
    assert.equal(await overflow(page), 0);
  });

  await t.test("stopping the command stops the gateway", async () => {
    assert.equal((await fetch(directory.gatewayUrl)).status, 200);
    await directory.stop();
    await assert.rejects(fetch(directory.gatewayUrl));
  });
});
