// Reading in examples/directory, in Chromium.
import assert from "node:assert/strict";
import { test } from "node:test";
import { collectErrors, openPage, startBrowser } from "../support/browser.js";
import { intercept, panel, startDirectory, texts } from "../support/directory.js";

const heading = (page, name) => page.getByRole("heading", { level: 1, name, exact: true });
const hasFocus = (locator) => locator.evaluate((element) => element === document.activeElement);
const overflow = (page) => page.evaluate(() => document.documentElement.scrollWidth - document.documentElement.clientWidth);

async function hrefs(region) {
  await region.getByRole("link").first().waitFor();
  return region.getByRole("link").evaluateAll((all) => all.map((link) => link.href));
}

// A team's name follows its avatar.
async function names(locator) {
  await locator.first().waitFor();
  return locator.evaluateAll((all) => all.map((element) => element.childNodes[1].textContent));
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

  await t.test("Enter before the answer has come opens its first match", async (t) => {
    const page = await openPage(t, browser);
    await visit(page);
    const search = page.getByRole("combobox", { name: "Find a team" });
    await search.fill("com");
    await page.getByRole("option").first().waitFor();
    let release;
    const released = new Promise((resolve) => (release = resolve));
    await intercept(page, "Suggest", (route) => released.then(() => route.fallback()));
    await search.fill("payments");
    await search.press("Enter");
    release();
    await heading(page, "Payments").waitFor();
  });

  await t.test("the keys of an input method are left to it", async (t) => {
    const page = await openPage(t, browser);
    const { suggestTeams } = await directory.query('{ suggestTeams(text: "com", first: 8) { name } }');
    await visit(page);
    const search = page.getByRole("combobox", { name: "Find a team" });
    await search.focus();
    const chromium = await page.context().newCDPSession(page);
    await chromium.send("Input.imeSetComposition", { text: "com", selectionStart: 3, selectionEnd: 3 });
    await page.getByRole("option").first().waitFor();
    for (const key of ["ArrowDown", "Enter", "Escape"]) await chromium.send("Input.dispatchKeyEvent", { type: "rawKeyDown", key });
    await chromium.send("Input.insertText", { text: "com" });
    // Safari sends this after the composition has ended.
    await search.dispatchEvent("keydown", { key: "Enter", keyCode: 229 });
    assert.equal(page.url(), directory.url);
    assert.equal(await search.inputValue(), "com");
    assert.deepEqual(await names(page.getByRole("option", { selected: true })), [suggestTeams[0].name]);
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

  await t.test("a team's page has its members, parents, services, alerts and budgets, from one query", async (t) => {
    const page = await openPage(t, browser);
    const errors = collectErrors(page);
    const { team } = await directory.query(`{ team(handle: "payments") { members { nodes { email } } onCall { responders { email } }
      parents { name } catalogServices { nodes { displayName } } monitors(state: [ALERT, WARN], orderBy: SEVERITY) { nodes { name } } } }`);
    const operations = [];
    page.on("request", (request) => request.method() === "POST" && operations.push(request.postDataJSON().operationName));
    await visit(page, "payments");
    const mailTo = (user) => `mailto:${user.email}`;
    assert.deepEqual(await hrefs(panel(page, "Members")), team.members.nodes.map(mailTo));
    assert.deepEqual(await hrefs(panel(page, "Paged first")), team.onCall.responders.map(mailTo));
    assert.deepEqual(await texts(page.getByText("Part of").getByRole("link")), team.parents.map(({ name }) => name));
    assert.deepEqual(await texts(panel(page, "Services").getByRole("link")), team.catalogServices.nodes.map((node) => node.displayName));
    assert.deepEqual(await texts(panel(page, "Alerting monitors").getByRole("link")), team.monitors.nodes.map(({ name }) => name));
    assert.deepEqual(await texts(panel(page, "Error budgets").locator(".badge")), ["38% overspent", "17% left", "82% left", "No data", "64% left"]);
    const drawn = (bars) => bars.map((bar) => Math.round((100 * bar.firstChild.offsetWidth) / bar.offsetWidth));
    assert.deepEqual(await page.getByRole("meter").evaluateAll(drawn), [0, 17, 82, 64]);
    assert.deepEqual(operations.sort(), ["Caller", "Roots", "Team"]);
    assert.deepEqual(errors, []);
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
    for (const note of ["has no members", "Datadog pages nobody", "has no schedule", "owns no services", "No monitor is alerting", "has no SLOs"]) {
      await main.getByText(note).waitFor();
    }
    await page.getByRole("combobox").fill("markup");
    assert.deepEqual(await names(page.getByRole("option")), [name]);
    assert.equal(await page.locator("img, b, i").count(), 0);
  });

  await t.test("an address adds no header to a mail, and a list that is cut short says so", async (t) => {
    const page = await openPage(t, browser);
    await intercept(page, "Team", async (route) => {
      const answer = await route.fetch({ headers: { ...route.request().headers(), accept: "application/json" } });
      const json = await answer.json();
      const { onCall, monitors } = json.data.team;
      onCall.responders[0].email = "kim?cc=jo@example.com";
      monitors.totalCount = monitors.nodes.length + 7;
      await route.fulfill({ json });
    });
    await visit(page, "payments");
    assert.deepEqual(await hrefs(panel(page, "Paged first")), ["mailto:kim%3Fcc%3Djo@example.com"]);
    assert.equal(await panel(page, "Alerting monitors").getByRole("listitem").last().textContent(), "Datadog has 7 more.");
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
