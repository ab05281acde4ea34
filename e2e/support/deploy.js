// What the tests of deploy/ share: its files, and programs whose log a test follows.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { binaries, root } from "./paths.js";

export const deployPath = (name) => join(root, "deploy", name);
export const readDeployFile = (name) => readFileSync(deployPath(name), "utf8");

export function makeFolder(t) {
  const folder = mkdtempSync(join(tmpdir(), "teamgraph-deploy-"));
  t.after(() => rmSync(folder, { recursive: true }));
  return folder;
}

// Runs a program for the length of test t. until(pattern) gives the first line of its output that matches.
export function launch(t, program, args, { env, killSignal = "SIGKILL" }) {
  const child = spawn(program, args, { env, stdio: ["ignore", "pipe", "pipe"] });
  t.after(async () => {
    if (child.kill(killSignal)) await once(child, "exit");
  });
  const lines = [];
  for (const input of [child.stdout, child.stderr]) {
    createInterface({ input }).on("line", (line) => child.emit("line", lines.push(line)));
  }
  function until(pattern) {
    return new Promise((resolve, reject) => {
      function look() {
        const found = lines.find((line) => pattern.test(line));
        if (found) resolve(found);
      }
      child.on("line", look);
      child.on("error", reject);
      child.on("close", () => reject(new Error(`${program} ended before it said ${pattern}:\n${lines.join("\n")}`)));
      look();
    });
  }
  return { child, lines, until };
}

// Starts a gateway on a fake Datadog, which takes the keys api-A and app-A.
export async function launchGateway(t, args, env) {
  const fake = launch(t, binaries.fake, [], { env: {} });
  const [upstream] = (await fake.until(/^http:/)).match(/\S+/);
  const gateway = launch(t, binaries.gateway, [...args, "--upstream-url", upstream, "--listen", "127.0.0.1:0"], { env });
  const { url } = JSON.parse(await gateway.until(/"msg":"listening"/));
  const get = (path) => fetch(url + path);
  const metrics = async () => (await get("/metrics")).text();
  function askForTeams(headers) {
    const body = JSON.stringify({ query: "{ teams { totalCount } }" });
    return fetch(`${url}/graphql`, { method: "POST", headers: { "Content-Type": "application/json", ...headers }, body });
  }
  return { ...gateway, get, metrics, askForTeams };
}
