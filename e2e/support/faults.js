// A proxy before the fake Datadog, with which a test holds calls, fails them or damages their records.
import { listen } from "./recorder.js";

// With these flags a held call is neither tried again nor given up, however slowly a test runs.
export const noTimeouts = ["--timeout", "5m", "--upstream-timeout", "5m"];

// damage is given each record of each answer, and may change it.
export async function startFaults(t, fake, damage = () => {}) {
  const rules = new Set();
  const endpoint = await listen(t, async ({ url, headers }, response) => {
    const matching = () => [...rules].filter(({ route }) => route.test(url));
    await Promise.all(matching().map(({ released }) => released));
    const failure = matching().find(({ status }) => status);
    if (failure) return response.writeHead(failure.status).end('{"errors":["failed by the test"]}');
    try {
      const answer = await fetch(fake + url, { headers: { "DD-API-KEY": headers["dd-api-key"], "DD-APPLICATION-KEY": headers["dd-application-key"] } });
      const body = await answer.json();
      for (const record of [body.data, body.included].flat()) if (record?.attributes) damage(record);
      response.writeHead(answer.status, { "Content-Type": "application/json" }).end(JSON.stringify(body));
    } catch {
      response.destroy(); // the fake stops first when a test ends
    }
  });

  // Each returns the function that ends it.
  function fail(route, status) {
    const rule = { route, status };
    rules.add(rule);
    return () => rules.delete(rule);
  }
  function hold(route) {
    let release;
    const rule = { route, released: new Promise((resolve) => (release = resolve)) };
    rules.add(rule);
    return release;
  }
  return { url: new URL(endpoint).origin, fail, hold };
}
