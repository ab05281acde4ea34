import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage, startBrowser, startSite } from "../support/browser.js";
import { startCounted } from "../support/processes.js";

const query = 'mutation { createTeam(input: { handle: "from-a-page", name: "From a page" }) { team { handle } } }';
const jsonPost = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify({ query }) };

// These two run in the page.
async function fetchStatus([url, options]) {
  try {
    return (await fetch(url, options)).status;
  } catch {
    return "blocked";
  }
}

function submitForm({ field, ...attributes }) {
  const form = Object.assign(document.createElement("form"), attributes);
  form.append(Object.assign(document.createElement("input"), field));
  document.body.append(form);
  form.submit();
}

test("only a page on an allowed origin can act on the gateway", async (t) => {
  const [allowed, foreign] = [await startSite(t), await startSite(t)];
  const gateway = await startCounted(t, ["--allow-writes", "--cors-origin", allowed]);
  const page = await openPage(t, await startBrowser(t));

  function refused(name, attempt) {
    return t.test(name, async () => {
      await page.goto(foreign);
      const before = await gateway.calls();
      await attempt();
      assert.equal(await gateway.calls(), before, "calls to Datadog");
    });
  }

  async function statusAfter(action, argument) {
    const answered = page.waitForResponse((response) => response.url().startsWith(gateway.endpoint));
    await page.evaluate(action, argument);
    return (await answered).status();
  }

  await refused("a JSON post", async () => {
    assert.equal(await page.evaluate(fetchStatus, [gateway.endpoint, jsonPost]), "blocked");
  });

  const read = `${gateway.endpoint}?${new URLSearchParams({ query: "{ viewer { email } }" })}`;
  await refused("a read by GET", async () => {
    assert.equal(await page.evaluate(fetchStatus, [read]), "blocked");
  });

  // A browser sends this one with no Origin header. The page cannot read it, but it would spend the rate limit.
  await refused("a read by an image tag", async () => {
    await page.evaluate((src) => new Promise((onerror) => Object.assign(new Image(), { onerror, src })), read);
  });

  await refused("a post that needs no preflight", async () => {
    await page.evaluate(fetchStatus, [gateway.endpoint, { ...jsonPost, mode: "no-cors" }]);
  });

  for (const [enctype, field] of [
    ["application/x-www-form-urlencoded", { name: "query", value: query }],
    ["multipart/form-data", { name: "operations", value: jsonPost.body }],
    ["text/plain", { name: `${jsonPost.body.slice(0, -1)},"padding":"`, value: '"}' }], // name=value is valid JSON
  ]) {
    await refused(`a form post as ${enctype}`, async () => {
      assert.equal(await statusAfter(submitForm, { action: gateway.endpoint, method: "post", enctype, field }), 403);
      await page.waitForURL(gateway.endpoint);
    });
  }

  await refused("a mutation in a link", async () => {
    const status = await statusAfter(submitForm, { action: gateway.endpoint, method: "get", field: { name: "query", value: query } });
    assert.ok([403, 405].includes(status), `status ${status}`);
    await page.waitForURL(`${gateway.endpoint}?*`);
  });

  await t.test("the same mutation from the allowed origin is the first to take effect", async () => {
    const lookUp = '{ team(handle: "from-a-page") { name } }';
    assert.deepEqual(await gateway.query(lookUp), { team: null });
    await page.goto(allowed);
    assert.equal(await page.evaluate(fetchStatus, [gateway.endpoint, jsonPost]), 200);
    assert.deepEqual(await gateway.query(lookUp), { team: { name: "From a page" } });
  });
});
