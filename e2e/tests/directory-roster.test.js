// Editing a roster in examples/directory, in Chromium.
import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage, startBrowser } from "../support/browser.js";
import { intercept, panel, startDirectory, texts } from "../support/directory.js";

const button = (page, name) => panel(page, "Members").getByRole("button", { name, exact: true });
const changes = (page) => page.getByRole("list", { name: "Changes" }).getByRole("listitem");
const whole = (user) => `${user.name ?? ""} (${user.email})`;

test("editing a roster in the example directory", async (t) => {
  const directory = await startDirectory(t);
  const browser = await startBrowser(t);

  // This team fills several pages, both of the list on the screen and of the read before a write.
  const { users } = await directory.query("{ users(first: 125, status: [ACTIVE]) { nodes { id name email } } }");
  const [newcomer, latecomer, ...founders] = users.nodes.slice(3);
  const outsiders = users.nodes.slice(0, 3);
  const { createTeam } = await directory.query(
    'mutation ($ids: [ID!]) { createTeam(input: { handle: "large", name: "Large", memberIds: $ids }) { team { id } } }',
    { ids: founders.map((user) => user.id) },
  );

  async function members() {
    const { team } = await directory.query('{ team(handle: "large") { members(first: 1000) { edges { role node { id name email } } } } }');
    return team.members.edges;
  }
  const roles = async () => Object.fromEntries((await members()).map(({ node, role }) => [node.id, role]));

  async function edit(t) {
    const page = await openPage(t, browser);
    await page.goto(`${directory.url}#team=large`);
    await button(page, "Edit").click();
    return { page, selects: panel(page, "Members").getByRole("combobox") };
  }

  await t.test("a preview writes nothing, and a save keeps the members that were not on the screen", async (t) => {
    const [{ node: promoted }, { node: removed }] = await members();
    const before = await roles();
    const { page, selects } = await edit(t);
    await selects.nth(0).selectOption("ADMIN");
    await selects.nth(1).selectOption("REMOVE");
    await page.getByLabel("Add people by email").fill(newcomer.email);
    assert.equal(await selects.count(), 25);
    assert.ok(await button(page, "Save").isDisabled());

    await button(page, "Preview").click();
    assert.deepEqual(await texts(changes(page)), [
      `Remove ${whole(removed)}`,
      `Add ${whole(newcomer)} as a member`,
      `Make ${whole(promoted)} an admin`,
    ]);
    assert.deepEqual(await roles(), before);

    // Someone else adds a member between the preview and the save.
    const add = "mutation ($teamId: ID!, $userId: ID!) { addTeamMember(teamId: $teamId, userId: $userId, role: ADMIN) { role } }";
    await directory.query(add, { teamId: createTeam.team.id, userId: latecomer.id });
    await button(page, "Save").press("Enter");
    await page.getByText("The changes are saved.").waitFor();
    const expected = { ...before, [promoted.id]: "ADMIN", [newcomer.id]: "MEMBER", [latecomer.id]: "ADMIN" };
    delete expected[removed.id];
    assert.deepEqual(await roles(), expected);
    assert.equal(await page.locator(":focus").textContent(), "Edit");

    await page.getByText("25 of 121").waitFor();
    await button(page, "Show more").click();
    await page.getByText("50 of 121").waitFor();
  });

  await t.test("eight changes are counted, and all can be read at 390 px", async (t) => {
    const { page, selects } = await edit(t);
    await page.setViewportSize({ width: 390, height: 800 });
    const edges = await members();
    const admin = edges.findIndex(({ role }) => role === "ADMIN");
    await selects.nth(admin).selectOption("MEMBER");
    for (let i = 10; i < 17; i++) await selects.nth(i).selectOption("REMOVE");
    await button(page, "Preview").click();
    await page.getByRole("heading", { name: "8 changes" }).waitFor();
    assert.equal(await changes(page).last().textContent(), `Make ${whole(edges[admin].node)} a member`);
    const isInSight = (line) => {
      const { x, y, width, height } = line.getBoundingClientRect();
      return line.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    };
    for (const line of await changes(page).all()) assert.ok(await line.evaluate(isInSight), await line.textContent());
  });

  await t.test("addresses are taken as a mail program copies them", async (t) => {
    const { page } = await edit(t);
    const [a, b, c] = outsiders.map((user) => user.email);
    const expected = outsiders.map((user) => `Add ${whole(user)} as a member`).sort();
    for (const text of [
      `Kim <${a}>, ${b},Jo Lee<${c}>`,
      `Lee, Kim <${a}>; "Doe; Jo @home" <${b}>; ${c};`,
      `${a} <${a}> <${b}> ${c}`,
      `mailto:${a} Jo <mailto:${b}> ${c}`,
    ]) {
      await page.getByLabel("Add people by email").fill(text);
      await page.keyboard.press("Enter");
      assert.deepEqual((await texts(changes(page))).sort(), expected, text);
    }
  });

  await t.test("a disabled member is marked, also while editing", async (t) => {
    const { team } = await directory.query('{ team(handle: "payments") { members { edges { role node { email disabled } } } } }');
    const disabled = team.members.edges.filter(({ node }) => node.disabled);
    assert.ok(disabled.some(({ role }) => role === "ADMIN"));
    const page = await openPage(t, browser);
    await page.goto(`${directory.url}#team=payments`);
    const marked = panel(page, "Members").getByRole("listitem").filter({ hasText: "Disabled" }).getByRole("link");
    assert.deepEqual(await texts(marked), disabled.map(({ node }) => node.email));
    await button(page, "Edit").click();
    assert.deepEqual(await texts(marked), disabled.map(({ node }) => node.email));
  });

  await t.test("a poll renews all the members that are shown, and keeps the draft", async (t) => {
    const page = await openPage(t, browser);
    await page.clock.install();
    await page.goto(`${directory.url}#team=large`);
    await button(page, "Show more").click();
    await button(page, "Edit").click();
    const selects = panel(page, "Members").getByRole("combobox");
    await selects.nth(40).selectOption("REMOVE");
    await page.getByText("Loading…").first().waitFor({ state: "detached" });
    const { node: gone } = (await members())[45];
    const remove = "mutation ($teamId: ID!, $userId: ID!) { removeTeamMember(teamId: $teamId, userId: $userId) { __typename } }";
    await directory.query(remove, { teamId: createTeam.team.id, userId: gone.id });
    // A poll is skipped while the query that Show more began is running.
    await button(page, "Show more").and(page.locator("[aria-disabled=false]")).waitFor();
    await page.clock.fastForward(30_000);
    await page.getByText("50 of 120").waitFor();
    assert.equal(await page.getByRole("link", { name: gone.email, exact: true }).count(), 0);
    assert.equal(await selects.count(), 50);
    assert.equal(await selects.nth(40).inputValue(), "REMOVE");
  });

  await t.test("a change after the preview needs a new one", async (t) => {
    const { page, selects } = await edit(t);
    await button(page, "Preview").click();
    await page.getByText("Nothing would change.").waitFor();
    assert.ok(await button(page, "Save").isEnabled());
    await selects.first().selectOption("REMOVE");
    assert.ok(await button(page, "Save").isDisabled());
  });

  await t.test("an unknown email is named, and cannot be saved", async (t) => {
    const { page } = await edit(t);
    await page.getByLabel("Add people by email").fill("nobody@example.com");
    await page.keyboard.press("Enter");
    assert.equal(await page.getByRole("alert").textContent(), 'nothing was written: "nobody@example.com" is no user of this organisation');
    assert.ok(await button(page, "Save").isDisabled());
  });

  await t.test("nothing is written if a page of the roster cannot be read", async (t) => {
    const before = await roles();
    const { page, selects } = await edit(t);
    await selects.first().selectOption("REMOVE");
    await button(page, "Preview").click();
    await page.getByRole("list", { name: "Changes" }).waitFor();
    await intercept(page, "MemberIds", (route) => (route.request().postDataJSON().variables.after ? route.abort() : route.fallback()));
    await button(page, "Save").click();
    await page.getByRole("alert").waitFor();
    assert.deepEqual(await roles(), before);
  });

  await t.test("there is no Edit button for a caller who may not write", async (t) => {
    const { url } = await startDirectory(t, ["--allow-writes=false"]);
    const page = await openPage(t, browser);
    await page.goto(`${url}#team=payments`);
    // `canWrite` comes in the same answer as the caller's teams.
    await panel(page, "My teams").getByRole("link").first().waitFor();
    await panel(page, "Members").getByRole("listitem").first().waitFor();
    assert.equal(await button(page, "Edit").count(), 0);
  });
});
