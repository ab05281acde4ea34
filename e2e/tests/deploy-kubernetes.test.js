// deploy/kubernetes.yaml, against the program that it runs. No cluster takes part.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { parseAllDocuments } from "yaml";
import { launchGateway, makeFolder, readDeployFile } from "../support/deploy.js";
import { binaries, root } from "../support/paths.js";

const [deployment, service] = parseAllDocuments(readDeployFile("kubernetes.yaml")).map((document) => document.toJS());
const pod = deployment.spec.template.spec;
const [container] = pod.containers;
const secret = { "api-key": "api-A", "app-key": "app-A", tokens: "a-token-for-the-cluster-test" };

// A folder stands in for the mounted secret.
function startContainer(t, moreArgs = []) {
  const folder = makeFolder(t);
  for (const [name, value] of Object.entries(secret)) writeFileSync(join(folder, name), value);
  const [{ mountPath }] = container.volumeMounts;
  const env = Object.fromEntries(container.env.map(({ name, value }) => [name, value.replace(mountPath, folder)]));
  return launchGateway(t, [...container.args, ...moreArgs], env);
}

// Returns a time that the manifest sets, or else its default.
function seconds(flag) {
  const help = execFileSync(binaries.gateway, ["help", "serve"], { env: {}, encoding: "utf8" });
  const given = container.args.find((arg) => arg.startsWith(`${flag}=`))?.split("=")[1];
  const time = given ?? help.match(`\n  ${flag} .*\\(default (.+)\\)`)[1];
  assert.match(time, /^\d+s$/);
  return parseInt(time);
}

test("the Deployment's container", async (t) => {
  const gateway = await startContainer(t);

  await t.test("reads its secrets from files, and warns of nothing", async () => {
    const answer = await (await gateway.askForTeams({ Authorization: `Bearer ${secret.tokens}` })).json();
    assert.ok(answer.data.teams.totalCount > 0);
    assert.equal((await gateway.askForTeams()).status, 401);
    assert.deepEqual(gateway.lines.filter((line) => !line.includes('"level":"INFO"')), []);
  });

  await t.test("passes its probes", async () => {
    for (const { httpGet } of [container.livenessProbe, container.readinessProbe]) {
      assert.equal((await gateway.get(httpGet.path)).status, 200, httpGet.path);
    }
  });

  await t.test("serves the metrics that its annotation names to Datadog's Agent", async () => {
    const checks = JSON.parse(deployment.spec.template.metadata.annotations[`ad.datadoghq.com/${container.name}.checks`]);
    const [instance] = checks.openmetrics.instances;
    const response = await gateway.get(instance.openmetrics_endpoint.replace("http://%%host%%:%%port%%", ""));
    assert.match(await response.text(), new RegExp(`^${instance.metrics[0]}`, "m"));
  });

  await t.test("may take a tenth more memory than Go's collector aims for", async () => {
    const aim = Number((await gateway.metrics()).match(/^go_gc_gomemlimit_bytes (.+)$/m)[1]);
    const limit = container.resources.limits.memory.match(/^(\d+)Mi$/)[1] * 2 ** 20;
    assert.ok(limit >= 1.1 * aim && limit < 1.25 * aim, `a limit of ${limit} for ${aim}`);
  });
});

test("a pod that drains is alive and answers, but is not ready", async (t) => {
  const gateway = await startContainer(t, ["--drain-delay=1h"]); // so that a busy machine cannot miss it
  const status = async ({ httpGet }) => (await gateway.get(httpGet.path)).status;
  gateway.child.kill("SIGTERM");
  await gateway.until(/shutting down/);
  for (let tries = 0; (await status(container.readinessProbe)) !== 503; tries++) assert.ok(tries < 5000, "it stays ready");
  assert.equal(await status(container.livenessProbe), 200);
  assert.equal((await gateway.askForTeams({ Authorization: `Bearer ${secret.tokens}` })).status, 200);
});

test("the grace period outlasts the drain and the longest request", () => {
  assert.ok(seconds("--drain-delay") > 0);
  assert.ok(pod.terminationGracePeriodSeconds >= 2 + seconds("--drain-delay") + seconds("--timeout") + 2 * seconds("--client-timeout"));
});

test("the Service and the probes lead to the image's port", () => {
  const [{ name, containerPort }] = container.ports;
  assert.match(readFileSync(join(root, "Dockerfile"), "utf8"), new RegExp(`^EXPOSE ${containerPort}$`, "m"));
  const used = [service.spec.ports[0].targetPort, container.livenessProbe.httpGet.port, container.readinessProbe.httpGet.port];
  assert.deepEqual(used, [name, name, name]);
  assert.deepEqual(service.spec.selector, deployment.spec.template.metadata.labels);
});
