// The playground behind proxies that are set up less well than deploy/nginx.conf.
import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage, startBrowser, startProxy } from "../support/browser.js";
import * as basic from "../support/console.js";
import * as graphiql from "../support/graphiql.js";
import { startNginx } from "../support/nginx.js";
import { binaries } from "../support/paths.js";
import { startDemo } from "../support/processes.js";

// Over plain HTTP to a name other than localhost, a browser sends no Sec-Fetch-Site.
async function startPlainNginx(t, locations) {
  const port = await startNginx(t, (address) => `server { listen ${address}; absolute_redirect off; ${locations} }`);
  return `http://proxy.test:${port}`;
}

async function visit(t, browser, url) {
  const page = await openPage(t, browser);
  await page.goto(url);
  await page.locator("#share:enabled").waitFor();
  return page;
}

for (const [name, binary, driver] of [
  ["GraphiQL", binaries.gateway, graphiql],
  ["the basic console", binaries.withoutAssets, basic],
]) {
  test(`where a proxy rewrites Host, ${name} gives two remedies that work`, async (t) => {
    const browser = await startBrowser(t);
    const target = await startDemo(t, { binary, args: ["--no-auth"] });
    const relay = (await startProxy(t, target)).replace("localhost", "127.0.0.1"); // lets the gateway be swapped
    const page = await visit(t, browser, await startPlainNginx(t, `location / { proxy_pass ${relay}; }`));
    assert.equal((await driver.run(page)).errors[0].extensions.code, "FORBIDDEN");
    const [directive, flag] = await page.locator("#notice-proxy code").allTextContents();

    const keepsHost = await startPlainNginx(t, `location / { proxy_pass ${relay}; ${directive} }`);
    assert.equal((await driver.run(await visit(t, browser, keepsHost))).errors, undefined);

    target.url = (await startDemo(t, { binary, args: ["--no-auth", ...flag.split(" ")] })).url;
    assert.equal((await driver.run(page)).errors, undefined);
    assert.equal(await page.locator("#notice-proxy").count(), 0);
  });
}

test("the playground at /teams, with no slash", async (t) => {
  const browser = await startBrowser(t);
  const gateway = await startDemo(t, { args: ["--no-auth"] });
  const pass = `{ proxy_pass ${gateway.url}/; proxy_set_header Host $http_host; }`;

  await t.test("moves to /teams/, with its link", async (t) => {
    const origin = await startPlainNginx(t, `location = /teams ${pass} location /teams/ ${pass}`);
    const page = await visit(t, browser, `${origin}/teams?a=1#query=%7B__typename%7D`);
    assert.equal(page.url(), `${origin}/teams/?a=1`);
    assert.deepEqual((await graphiql.run(page)).data, { __typename: "Query" });
  });

  for (const [fault, locations] of [
    ["leads nowhere", `location /teams ${pass}`],
    ["leads back", `location = /teams ${pass} location = /teams/ { return 302 /teams; } location /teams/ ${pass}`],
  ]) {
    await t.test(`says what to set if /teams/ ${fault}`, async (t) => {
      const origin = await startPlainNginx(t, locations);
      const page = await openPage(t, browser);
      await page.goto(`${origin}/teams`, { waitUntil: "networkidle" });
      assert.ok(await page.getByText("address must end in a slash").isVisible());
      assert.equal(page.url(), `${origin}/teams`);
    });
  }
});
