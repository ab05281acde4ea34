import assert from "node:assert/strict";
import { test } from "node:test";
import { build } from "esbuild";
import { openPage, startBrowser, startSite } from "../support/browser.js";
import { docBlock } from "../support/docs.js";
import { e2e } from "../support/paths.js";
import { startDemo } from "../support/processes.js";

// Bundles the module in docs/frontends.md as window.app.
async function bundleApp(endpoint) {
  const source = docBlock("frontends.md", "function allTeams");
  const documentedEndpoint = "http://127.0.0.1:8080/graphql";
  assert.ok(source.includes(documentedEndpoint));
  const { outputFiles } = await build({
    stdin: { contents: source.replace(documentedEndpoint, endpoint), resolveDir: e2e },
    bundle: true,
    globalName: "app",
    write: false,
  });
  return outputFiles[0].text;
}

test("Apollo Client on another origin pages through all teams with persisted queries", async (t) => {
  const origin = await startSite(t);
  const gateway = await startDemo(t, { args: ["--cors-origin", origin] });
  const page = await openPage(t, await startBrowser(t));
  await page.goto(origin);
  await page.addScriptTag({ content: await bundleApp(gateway.endpoint) });

  const responses = [];
  page.on("response", (response) => response.url().startsWith(gateway.endpoint) && responses.push(response));
  const handles = await page.evaluate(async () => (await app.allTeams()).map((team) => team.handle));

  const { teams } = await gateway.query("{ teams(first: 250) { nodes { handle } } }");
  assert.equal(handles.length, 250);
  assert.deepEqual(handles, teams.nodes.map((team) => team.handle));

  const sent = responses.map((response) => {
    const request = response.request();
    const { query } = request.postDataJSON() ?? Object.fromEntries(new URL(request.url()).searchParams);
    return `${request.method()} ${query ? "text" : "hash"}`;
  });
  assert.deepEqual(sent, ["GET hash", "POST text", "GET hash", "GET hash"]);
  assert.equal(await responses[1].headerValue("Content-Encoding"), "gzip");
});
