// The real nginx, on loopback.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { launch, makeFolder, readDeployFile } from "./deploy.js";

// nginx cannot choose a port itself.
async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

// Runs what describe(address) returns as the inside of nginx's http block, and returns the port.
export async function startNginx(t, describe) {
  const folder = makeFolder(t);
  chmodSync(folder, 0o755); // started by root, the workers are nobody
  const port = await freePort();
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`);
  const http = ["access_log off;", ...temporary, describe(`127.0.0.1:${port}`)].join("\n");
  writeFileSync(join(folder, "nginx.conf"), `daemon off; pid pid; error_log stderr notice; events {} http {\n${http}\n}`);
  // SIGKILL would leave the workers running.
  const nginx = launch(t, "nginx", ["-e", "stderr", "-p", folder, "-c", "nginx.conf"], { killSignal: "SIGTERM" });
  await nginx.until(/start worker process \d/);
  return port;
}

// Runs deploy/nginx.conf with only its addresses and its certificate changed. It can take a second gateway.
export async function startDeployedNginx(t, gateway, second) {
  const folder = makeFolder(t);
  const subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1"];
  const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "key.pem"];
  execFileSync("openssl", ["req", "-x509", ...subject, ...key, "-out", "fullchain.pem"], { cwd: folder, stdio: "pipe" });
  const port = await startNginx(t, (address) => {
    const changes = { "listen 443": `listen ${address}`, "127.0.0.1:8080": new URL(gateway.url).host, "/etc/ssl/teamgraph": folder };
    if (second) changes["# server 127.0.0.1:8081"] = `server ${new URL(second.url).host}`;
    let text = readDeployFile("nginx.conf");
    for (const [from, to] of Object.entries(changes)) {
      assert.ok(text.includes(from), `nginx.conf lacks ${from}`);
      text = text.replaceAll(from, to);
    }
    return text;
  });
  return { origin: `https://127.0.0.1:${port}`, ca: readFileSync(join(folder, "fullchain.pem")) };
}
