import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { binaries } from "./paths.js";

// Starts a program for the length of test t and returns the first URL that findURL sees in its output.
// It inherits no environment, so that a developer's own Datadog keys never reach a test.
function start(t, binary, args, env, findURL) {
  const child = spawn(binary, args, { env, stdio: ["ignore", "pipe", "pipe"] });
  t.after(async () => {
    if (child.kill("SIGKILL")) await once(child, "exit");
  });
  return new Promise((resolve, reject) => {
    const lines = [];
    for (const input of [child.stdout, child.stderr]) {
      createInterface({ input }).on("line", (line) => {
        lines.push(line);
        const url = findURL(line);
        if (url) resolve(url);
      });
    }
    child.on("error", reject);
    child.on("close", () => reject(new Error(`${binary} ended before it listened:\n${lines.join("\n")}`)));
  });
}

async function startGateway(t, { binary = binaries.gateway, args, env = {} }) {
  const url = await start(t, binary, [...args, "--listen", "127.0.0.1:0"], env, (line) =>
    line.includes('"msg":"listening"') ? JSON.parse(line).url : undefined,
  );
  const endpoint = `${url}/graphql`;
  return { url, endpoint, query: (query, variables) => post(endpoint, query, variables) };
}

export function startDemo(t, { args = [], ...options } = {}) {
  return startGateway(t, { ...options, args: ["--demo", ...args] });
}

// Starts a fake Datadog, and returns its URL.
export function startFake(t, args = []) {
  return start(t, binaries.fake, args, {}, (line) => line.match(/^http:\S+/)?.[0]);
}

// Starts a gateway with the fake's keys, and with no cache unless args turn it on.
export function startOn(t, upstream, { args = [], env, binary } = {}) {
  return startGateway(t, {
    binary,
    args: ["--upstream-url", upstream, "--cache-ttl", "0", ...args],
    env: { DD_API_KEY: "api-A", DD_APP_KEY: "app-A", ...env },
  });
}

// Starts a gateway on a Datadog of its own, which counts calls. With no cache, every count is a cold one.
export async function startCounted(t, args = []) {
  const fake = await startFake(t);
  const gateway = await startOn(t, fake, { args });
  const calls = async () => (await (await fetch(`${fake}/_fake/calls`)).json()).calls;
  // The gateway checks its credential with one call, which must not fall into a test's count.
  for (let tries = 0; (await calls()) === 0; tries++) {
    assert.ok(tries < 3000, "the gateway never checked its credential");
    await sleep(10);
  }
  return { ...gateway, calls };
}

export function printSchema(...args) {
  return execFileSync(binaries.gateway, ["schema", ...args], { env: {}, encoding: "utf8" });
}

// Returns the data of an operation that must succeed.
export async function post(endpoint, query, variables) {
  const response = await fetch(endpoint, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ query, variables }),
  });
  const { data, errors } = await response.json();
  assert.equal(errors, undefined, JSON.stringify(errors));
  return data;
}
