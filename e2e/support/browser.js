import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer, request } from "node:http";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

function findChromium() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const folders = process.env.PATH.split(delimiter);
  const found = process.env.E2E_CHROMIUM ?? names.flatMap((name) => folders.map((dir) => join(dir, name))).find(existsSync);
  if (!found) throw new Error("no chromium on PATH: install it, or name its executable in E2E_CHROMIUM");
  return found;
}

// Starts a browser that can reach this machine, also by the name proxy.test, and nothing else.
export async function startBrowser(t) {
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-proxy-server",
      "--host-resolver-rules=MAP proxy.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
    ],
  });
  t.after(() => browser.close());
  return browser;
}

// Opens a page with its own storage and cache.
export async function openPage(t, browser, options) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 760 }, ...options });
  t.after(() => page.close());
  return page;
}

// Chromium reports a breach of the Content-Security-Policy as a console error.
export function collectErrors(page) {
  const errors = [];
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  return errors;
}

// Returns the titles of the examples that the gateway gave the playground.
export async function exampleTitles(page) {
  return JSON.parse(await page.locator("#settings").textContent()).examples.map(({ title }) => title);
}

// Serves the gateway under a path, and returns the URL of that. watch is given each response before it begins.
export async function startProxy(t, gateway, watch = () => {}) {
  const origin = await startSite(t, (incoming, outgoing) => {
    const { url, method, headers } = incoming;
    if (!url.startsWith("/teams/")) return outgoing.writeHead(404).end();
    watch(outgoing);
    const forward = (answer) => answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers));
    incoming.pipe(request(gateway.url + url.slice("/teams".length), { method, headers }, forward));
  });
  return `${origin}/teams/`;
}

// Tells a request that runs an operation from the playground's own requests for the schema.
export function isRun(request) {
  return request.method() === "POST" && !request.postData().includes("IntrospectionQuery");
}

// Serves a site and returns its origin. To a browser, localhost and the gateway's 127.0.0.1 are different sites.
export async function startSite(t, handler = blankPage) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  t.after(() => server.close().closeAllConnections());
  return `http://localhost:${server.address().port}`;
}

function blankPage(_request, response) {
  response.setHeader("Content-Type", "text/html");
  response.end("<!doctype html><title>Another site</title>");
}
