// deploy/alerts.yaml, in promtool and against the real /metrics.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { parse } from "yaml";
import { startSite } from "../support/browser.js";
import { deployPath, launchGateway, readDeployFile } from "../support/deploy.js";
import { binaries, root } from "../support/paths.js";

const expressions = parse(readDeployFile("alerts.yaml")).groups.flatMap(({ rules }) => rules.map(({ expr }) => expr));
const selectors = [...expressions.join("\n").matchAll(/(teamgraph_\w+)(?:\{(\w+)=~?"([^"]+)"\})?(.?)/g)];

test("the alerts fire when they should, and only then", () => {
  execFileSync("promtool", ["test", "rules", deployPath("alerts.test.yaml")], { encoding: "utf8" });
});

test("/metrics, with refused keys and no Redis to be had", async (t) => {
  const { port } = new URL(await startSite(t)); // it speaks only HTTP
  const gateway = await launchGateway(t, ["--redis-url", `redis://127.0.0.1:${port}`], { DD_API_KEY: "wrong", DD_APP_KEY: "wrong" });
  await gateway.askForTeams();
  const metrics = await gateway.metrics();

  await t.test("has every metric and label that the alerts name", () => {
    assert.ok(selectors.length > 0);
    for (const [selector, name, label, , next] of selectors) {
      assert.notEqual(next, "{", `this test cannot read the labels of ${selector}`);
      assert.match(metrics, new RegExp(label ? `^${name}\\{(.*,)?${label}=` : `^${name}[{ ]`, "m"));
    }
  });

  await t.test("shows both faults as the alerts expect them", () => {
    assert.match(metrics, /^teamgraph_redis_up 0$/m);
    assert.match(metrics, /^teamgraph_upstream_calls_total\{.*status="40[13]"/m);
  });

  await t.test("names the version", () => {
    const [, version] = execFileSync(binaries.gateway, ["--version"], { env: {}, encoding: "utf8" }).trim().split(" ");
    assert.ok(metrics.includes(`\nteamgraph_build_info{version="${version}"} 1\n`));
  });
});

test("the error codes that the alerts name exist", () => {
  const source = readFileSync(join(root, "graph/internal/fault/fault.go"), "utf8");
  const [, , , codes] = selectors.find(([, , label]) => label === "code");
  for (const code of codes.split("|")) assert.ok(source.includes(`Code = "${code}"`), code);
});
