// Serves the page on the demo, and stops the gateway when it ends. Its arguments go to the gateway.
import { execFileSync, spawn } from "node:child_process";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { createServer } from "vite";

const here = import.meta.dirname;

// A caller who brings keys is their owner, which gives "My teams" a user. These open nothing but the demo.
const headers = { "DD-API-KEY": "demo-api-key", "DD-APPLICATION-KEY": "demo-app-key" };
const flags = ["--demo", "--credentials", "caller", "--listen", "127.0.0.1:0", ...process.argv.slice(2)];

// `go run` would leave the gateway running when it is itself stopped.
function buildGateway() {
  const binary = join(here, "node_modules/.cache", process.platform === "win32" ? "teamgraph.exe" : "teamgraph");
  console.log("Building the gateway…");
  execFileSync("go", ["build", "-o", binary, "."], { cwd: join(here, "../.."), stdio: "inherit" });
  return binary;
}

function startGateway(binary) {
  // With no environment, your own keys and settings stay out of the demo.
  const gateway = spawn(binary, flags, { env: {}, stdio: ["ignore", "inherit", "pipe"] });
  gateway.on("close", (code) => process.exit(code ?? 1));
  process.on("exit", () => gateway.kill());
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => process.exit());

  return new Promise((resolve) => {
    createInterface({ input: gateway.stderr }).on("line", (line) => {
      if (line.includes('"msg":"listening"')) resolve(JSON.parse(line).url);
      if (!line.includes('"level":"INFO"')) console.error(line);
    });
  });
}

const target = await startGateway(process.env.GATEWAY_BINARY ?? buildGateway());
const site = await createServer({
  root: here,
  server: { port: Number(process.env.PORT ?? 5173), proxy: { "/graphql": { target, headers } } },
});
await site.listen();
console.log(`The gateway is at ${target}`);
console.log(`The directory is at ${site.resolvedUrls.local[0]}`);
console.log("Its teams and people are invented. Ctrl+C stops both.");
