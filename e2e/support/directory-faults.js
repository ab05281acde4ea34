// Serves the build of examples/directory, on a gateway that a test can stop and a Datadog that it can hold or break.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { extname, join } from "node:path";
import { createInterface } from "node:readline";
import { pipeline } from "node:stream";
import { openPage, startSite } from "./browser.js";
import { noTimeouts, startFaults } from "./faults.js";
import { binaries, buildDir, root } from "./paths.js";
import { startFake } from "./processes.js";

const dist = join(buildDir, "directory");

export function buildDirectory() {
  const args = ["node_modules/vite/bin/vite.js", "build", "--outDir", dist, "--emptyOutDir", "--logLevel", "error"];
  execFileSync(process.execPath, args, { cwd: join(root, "examples/directory"), stdio: "inherit" });
}

// Unlike those of processes.js, this gateway can be killed while the test goes on.
async function startGateway(t, upstream) {
  const args = ["--upstream-url", upstream, "--listen", "127.0.0.1:0", "--credentials", "caller", "--allow-writes"];
  // Each answer has expired by the next request.
  const times = ["--cache-ttl", "1ms", ...noTimeouts];
  const child = spawn(binaries.gateway, [...args, ...times], { env: {}, stdio: ["ignore", "ignore", "pipe"] });
  const closed = once(child, "close");
  async function kill() {
    child.kill("SIGKILL");
    await closed;
  }
  t.after(kill);

  const url = await new Promise((resolve, reject) => {
    createInterface({ input: child.stderr }).on("line", (line) => line.includes('"msg":"listening"') && resolve(JSON.parse(line).url));
    closed.then(() => reject(new Error("the gateway ended before it listened")));
  });
  return { url, kill };
}

// Passes a request on as a reverse proxy does.
function forward(incoming, outgoing, origin) {
  const { url, method, headers } = incoming;
  const onAnswer = (answer) => pipeline(answer, outgoing.writeHead(answer.statusCode, answer.headers), () => {});
  const onError = () => (outgoing.headersSent ? outgoing.destroy() : outgoing.writeHead(502).end("Bad Gateway"));
  incoming.pipe(request(origin + url, { method, headers }, onAnswer)).on("error", onError);
}

function serveFile({ url }, outgoing) {
  const types = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };
  const file = join(dist, url === "/" ? "index.html" : url);
  if (!existsSync(file)) return outgoing.writeHead(404).end();
  outgoing.writeHead(200, { "Content-Type": types[extname(file)] }).end(readFileSync(file));
}

// `without` names the permissions that the key lacks. The page's clock stands still, so it polls only when the test says so.
export async function startWithFaults(t, browser, { without = [] } = {}) {
  const datadog = await startFaults(t, await startFake(t, ["--without", without.join()]));
  const gateway = await startGateway(t, datadog.url);
  const site = await startSite(t, (incoming, outgoing) =>
    incoming.url === "/graphql" ? forward(incoming, outgoing, gateway.url) : serveFile(incoming, outgoing),
  );

  const page = await openPage(t, browser);
  await page.setExtraHTTPHeaders({ "DD-API-KEY": "api-A", "DD-APPLICATION-KEY": "app-A" });
  await page.clock.install({ time: 0 });
  await page.clock.pauseAt(Date.now());
  async function poll() {
    await page.clock.runFor(1); // Apollo sets the timer of its polls from another timer
    await page.clock.fastForward(30_000);
  }
  return {
    page,
    datadog,
    stopGateway: gateway.kill,
    visit: (handle) => page.goto(`${site}/#team=${handle}`),
    poll,
  };
}
