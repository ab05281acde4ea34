// Starts examples/directory as its own command does, on the gateway that the tests have built.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { binaries, root } from "./paths.js";
import { post } from "./processes.js";

export async function startDirectory(t, gatewayFlags = []) {
  const child = spawn(process.execPath, [join(root, "examples/directory/demo.js"), ...gatewayFlags], {
    env: { GATEWAY_BINARY: binaries.gateway, PORT: "0" },
    stdio: ["ignore", "pipe", "inherit"],
  });
  // The gateway shares the output pipe, so that closes only when both have ended.
  const closed = once(child, "close");
  async function stop() {
    child.kill();
    await closed;
  }
  t.after(stop);

  const { gatewayUrl, url } = await readAddresses(child.stdout);
  child.stdout.resume();
  return { url, gatewayUrl, stop, query: (query, variables) => post(`${url}graphql`, query, variables) };
}

async function readAddresses(input) {
  let gatewayUrl;
  for await (const line of createInterface({ input })) {
    gatewayUrl ??= line.match(/^The gateway is at (\S+)/)?.[1];
    const url = line.match(/^The directory is at (\S+)/)?.[1];
    if (url) return { gatewayUrl, url };
  }
  throw new Error("the example ended before it listened: run npm ci in examples/directory");
}

export const panel = (page, name) => page.getByRole("region", { name, exact: true });

// Gives the page's requests for one operation to handle.
export function intercept(page, operationName, handle) {
  return page.route("**/graphql", (route) => (route.request().postDataJSON().operationName === operationName ? handle(route) : route.fallback()));
}

// Returns the text of each match, once there is one.
export async function texts(locator) {
  await locator.first().waitFor();
  return locator.allTextContents();
}
