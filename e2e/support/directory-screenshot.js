// Takes docs/directory.png: `node support/directory-screenshot.js`, after support/build.js.
// The avatars need an emoji font, and `pngquant 128` makes the file small.
import { join } from "node:path";
import { test } from "node:test";
import { openPage, startBrowser } from "./browser.js";
import { startDirectory } from "./directory.js";
import { root } from "./paths.js";

test("the directory's picture", async (t) => {
  const { url } = await startDirectory(t);
  const page = await openPage(t, await startBrowser(t));
  await page.setViewportSize({ width: 1280, height: 880 });
  await page.goto(`${url}#team=payments`);
  await page.getByRole("button", { name: "Teams below Ads Platform" }).click();
  await page.getByRole("link", { name: "Catalog Tooling" }).waitFor();
  await page.getByText("You are next").waitFor();
  await page.getByRole("meter").first().waitFor();
  await page.getByText("Loading…").first().waitFor({ state: "detached" });
  await page.screenshot({ path: join(root, "docs/directory.png") });
});
