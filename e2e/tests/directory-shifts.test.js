// Shifts in examples/directory, in Chromium.
import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage, startBrowser } from "../support/browser.js";
import { intercept, panel, startDirectory, texts } from "../support/directory.js";

// Kathmandu is 5:45 ahead of UTC all year, and is no schedule's zone.
function inKathmandu(time) {
  const local = new Date(Date.parse(time) + 345 * 60_000);
  return `${local.getUTCDate()} \\w+,? 0?${local.getUTCHours()}:${local.toISOString().slice(14, 16)} GMT\\+5:45$`;
}

test("shifts in the example directory", async (t) => {
  const directory = await startDirectory(t);
  const browser = await startBrowser(t);
  const { team, viewer } = await directory.query(`{ viewer { id } team(handle: "payments") {
    onCallSchedules { name currentShifts { end user { email } } nextShifts { start user { id email } } } } }`);

  const openInKathmandu = (t) => openPage(t, browser, { timezoneId: "Asia/Kathmandu", locale: "en-GB" });

  await t.test("a team's page says who is on call until when, and who is next, in the reader's time zone", async (t) => {
    const page = await openInKathmandu(t);
    await page.goto(`${directory.url}#team=payments`);
    assert.equal(team.onCallSchedules.length, 2);
    for (const { name, currentShifts, nextShifts } of team.onCallSchedules) {
      const expected = [
        ...currentShifts.map(({ user, end }) => `^Now.* ${user.email}until .*${inKathmandu(end)}`),
        ...nextShifts.map(({ user, start }) => `^Next.* ${user.email}from .*${inKathmandu(start)}`),
      ];
      const lines = await texts(panel(page, "On call").getByRole("group", { name }).getByRole("listitem"));
      assert.equal(lines.length, expected.length);
      lines.forEach((line, i) => assert.match(line, new RegExp(expected[i])));
    }
  });

  await t.test("my teams shows my next shift", async (t) => {
    const page = await openInKathmandu(t);
    await page.goto(directory.url);
    const [{ start, user }] = team.onCallSchedules[0].nextShifts;
    assert.equal(user.id, viewer.id);
    const line = await panel(page, "My teams").locator(".my-shift").textContent();
    assert.match(line, new RegExp(`^You are next for Payments primary from .*${inKathmandu(start)}`));
  });

  // The demo's viewer is never on call, so these schedules take the place of theirs.
  async function myShift(t, onCallSchedules) {
    const page = await openInKathmandu(t);
    await intercept(page, "Caller", async (route) => {
      const answer = await route.fetch({ headers: { ...route.request().headers(), accept: "application/json" } });
      const json = await answer.json();
      json.data.caller.user.onCallSchedules = onCallSchedules;
      await route.fulfill({ json });
    });
    await page.goto(directory.url);
    await panel(page, "My teams").getByRole("link").first().waitFor();
    return (await page.locator(".my-shift").allTextContents()).join();
  }
  const schedule = (name, currentShifts, nextShifts) => ({ __typename: "DatadogSchedule", id: name, name, currentShifts, nextShifts });
  const [soon, late] = ["2030-03-01T20:00:00.000Z", "2030-03-09T09:00:00.000Z"];

  await t.test("my current shift comes before my next, and the earliest next before a later one", async (t) => {
    const later = schedule("Later", [{ end: late, user: null }], [{ start: late, user: viewer }]);
    const sooner = schedule("Sooner", [], [{ start: soon, user: viewer }]);
    const now = schedule("Nights", [{ end: soon, user: viewer }], []);
    assert.match(await myShift(t, [later, now]), /^You are on call for Nights until Sat,? 2 Mar, 0?1:45 GMT\+5:45$/);
    assert.match(await myShift(t, [later, sooner]), /^You are next for Sooner from [^Y]+$/);
    assert.equal(await myShift(t, [schedule("Theirs", [{ end: soon, user: { id: "other" } }], [])]), "");
  });
});
