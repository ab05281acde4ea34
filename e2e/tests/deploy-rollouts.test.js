// Gateways are replaced under keep-alive clients that never repeat a POST.
import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { launch } from "../support/deploy.js";
import { startDeployedNginx } from "../support/nginx.js";
import { binaries } from "../support/paths.js";

const clients = 16;
const rollouts = 8;
const body = JSON.stringify({ query: "{ teams { totalCount } }" });

async function startReplica(t, drainDelay, address = "127.0.0.1:0") {
  const args = ["--demo", "--demo-teams=10", "--no-auth", `--drain-delay=${drainDelay}`, `--listen=${address}`];
  const { child, until } = launch(t, binaries.gateway, args, { env: {} });
  const { url } = JSON.parse(await until(/"msg":"listening"/));
  async function stop() {
    child.kill("SIGTERM");
    assert.deepEqual(await once(child, "exit"), [0, null]);
  }
  return { url, stop };
}

// Gives the status of one POST, or the code of its error.
function post(url, agent) {
  return new Promise((resolve) => {
    const request = (url.startsWith("https:") ? https : http).request(url, { agent, method: "POST", headers: { "Content-Type": "application/json" } });
    const fail = (error) => resolve(error.code);
    request.on("error", fail);
    request.on("response", (response) => text(response).then(() => resolve(response.statusCode), fail));
    request.end(body);
  });
}

// Each client posts without a pause, on an agent of its own, for as long as rollOut runs.
async function assertNoLoss(t, url, makeAgent, rollOut) {
  const outcomes = {};
  let running = true;
  async function keepPosting() {
    const agent = makeAgent();
    while (running) {
      const outcome = await post(url, agent);
      outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
    }
    agent.destroy();
  }
  const posting = Array.from({ length: clients }, keepPosting);
  try {
    for (let round = 0; round < rollouts; round++) await rollOut(round);
  } finally {
    running = false;
    await Promise.all(posting);
  }
  t.diagnostic(JSON.stringify(outcomes));
  assert.deepEqual(Object.keys(outcomes), ["200"]);
}

test("rollouts lose no request of direct clients", async (t) => {
  let current = await startReplica(t, "500ms");
  // As with a Kubernetes Service, a new connection goes to the new replica, and an open one stays where it is.
  function makeAgent() {
    const agent = new http.Agent({ keepAlive: true });
    const connect = agent.createConnection;
    agent.createConnection = () => connect({ host: "127.0.0.1", port: new URL(current.url).port });
    return agent;
  }
  await assertNoLoss(t, `${current.url}/graphql`, makeAgent, async () => {
    const old = current;
    current = await startReplica(t, "500ms");
    await old.stop();
  });
});

test("rollouts lose no request through deploy/nginx.conf", async (t) => {
  const drainDelay = "1200ms"; // just above the file's keepalive_timeout
  const replicas = [await startReplica(t, drainDelay), await startReplica(t, drainDelay)];
  const { origin, ca } = await startDeployedNginx(t, ...replicas);
  const makeAgent = () => new https.Agent({ keepAlive: true, ca });
  await assertNoLoss(t, `${origin}/teams/graphql`, makeAgent, async (round) => {
    const old = replicas[round % 2];
    await old.stop();
    replicas[round % 2] = await startReplica(t, drainDelay, new URL(old.url).host);
  });
});

// nginx passes a POST to the next gateway if its connection is refused, but not if it is reset.
test("a connection made as the port closes is served or refused, and never reset", async (t) => {
  async function postUntilFailure(url) {
    let outcome = 200;
    while (outcome === 200) outcome = await post(`${url}/graphql`, false);
    return outcome;
  }
  for (let round = 0; round < 3 * rollouts; round++) {
    const { url, stop } = await startReplica(t, "100ms");
    const posting = Array.from({ length: clients }, () => postUntilFailure(url));
    await stop();
    assert.deepEqual(new Set(await Promise.all(posting)), new Set(["ECONNREFUSED"]), `round ${round}`);
  }
});
