import assert from "node:assert/strict";
import { test } from "node:test";
import { parse } from "graphql";
import { docBlock } from "../support/docs.js";
import { startHive } from "../support/hive.js";
import { post, printSchema, startCounted } from "../support/processes.js";
import { startRecorder } from "../support/recorder.js";
import { composers, startRouter as startApollo, startSubgraph } from "../support/supergraph.js";

const servicesSDL = docBlock("federation.md", "type Service {");
const ownersQuery = docBlock("federation.md", "query ServiceOwners");

function startServices(t, handles) {
  const services = handles.map((handle) => ({ name: `${handle}-api`, owner: { handle } }));
  return startSubgraph(t, "services", servicesSDL, { Query: { services: () => services } });
}

async function answer(endpoint, query, headers) {
  const body = JSON.stringify({ query });
  return (await fetch(endpoint, { method: "POST", headers: { "Content-Type": "application/json", ...headers }, body })).json();
}

const routers = [
  { routerName: "@apollo/gateway", startRouter: startApollo, unknownOwnerErrors: undefined },
  { routerName: "Hive Gateway", startRouter: startHive, unknownOwnerErrors: [["services", 1, "owner", "name"]] },
];
const pairs = Object.entries(composers).flatMap(([name, compose]) => routers.map((router) => ({ name, compose, ...router })));

for (const { name, compose, routerName, startRouter, unknownOwnerErrors } of pairs) {
  test(`a supergraph composed by ${name}, behind ${routerName}`, async (t) => {
    const gateway = await startCounted(t, ["--introspection=false"]);
    const { _service } = await gateway.query("{ _service { sdl } }");
    const teams = { name: "teams", url: gateway.endpoint, typeDefs: parse(_service.sdl) };

    await t.test("`teamgraph schema` prints what the subgraph serves", () => {
      assert.equal(printSchema().trim(), _service.sdl.trim());
    });

    await t.test("100 services get their owners in one request and at most 4 Datadog calls", async (t) => {
      const all = await gateway.query("{ teams(first: 250) { nodes { handle name links { label url } } } }");
      // Spread over every page of the list, and against its order.
      const owners = all.teams.nodes.filter((_, i) => i % 5 < 2).reverse();
      assert.equal(owners.length, 100);
      assert.ok(owners.some((team) => team.links.length > 0));

      const { url, requests } = await startRecorder(t, gateway.endpoint);
      const services = await startServices(t, owners.map((team) => team.handle));
      const router = await startRouter(t, compose, [{ ...teams, url }, services]);

      const before = await gateway.calls();
      const data = await post(router, ownersQuery);
      const calls = (await gateway.calls()) - before;

      assert.deepEqual(data.services, owners.map((owner) => ({ name: `${owner.handle}-api`, owner })));
      assert.equal(requests.length, 1);
      assert.ok(calls >= 1 && calls <= 4, `${calls} Datadog calls`);
    });

    await t.test("an unknown handle costs only that service its owner", async (t) => {
      const services = await startServices(t, ["payments", "no-such-team", "engineering", "payments"]);
      const router = await startRouter(t, compose, [teams, services]);
      const { data, errors } = await answer(router, ownersQuery);
      assert.deepEqual(data.services.map(({ owner }) => owner && owner.handle), ["payments", null, "engineering", "payments"]);
      assert.deepEqual(errors?.map((error) => error.path), unknownOwnerErrors);

      // With no non-null field to miss, the router keeps the key that it was given.
      const nullable = await post(router, "{ services { owner { handle userCount } } }");
      assert.deepEqual(nullable.services[1].owner, { handle: "no-such-team", userCount: null });
      assert.ok(nullable.services[0].owner.userCount > 0);
    });

    await t.test("a handle in another case finds its team, and is echoed as given", async (t) => {
      const { team } = await gateway.query('{ team(handle: "payments") { id name } }');
      const router = await startRouter(t, compose, [teams, await startServices(t, ["PayMents"])]);
      const { services } = await post(router, "{ services { owner { id handle name } } }");
      assert.deepEqual(services, [{ owner: { ...team, handle: "PayMents" } }]);
    });

    await t.test("another subgraph refers to teams and users by id, and adds a field to Team", async (t) => {
      const { team, viewer } = await gateway.query('{ team(handle: "platform") { id name } viewer { id email } }');
      const sdl = `
        extend schema @link(url: "https://specs.apollo.dev/federation/v2.7", import: ["@key"])
        type Query { onCall: Shift }
        type Shift { team: Team  user: User }
        type Team @key(fields: "id") { id: ID!  rota: String }
        type User @key(fields: "id", resolvable: false) { id: ID! }`;
      const shifts = await startSubgraph(t, "shifts", sdl, {
        Query: { onCall: () => ({ team: { id: team.id }, user: { id: viewer.id } }) },
        Team: { rota: ({ id }) => `rota-${id}` },
      });
      const router = await startRouter(t, compose, [teams, shifts]);
      assert.deepEqual(await post(router, '{ onCall { team { id name } user { id email } } team(handle: "platform") { rota } }'), {
        onCall: { team, user: viewer },
        team: { rota: `rota-${team.id}` },
      });
    });
  });
}

test("a router that asks for an ftv1 trace gets its answer without one", async (t) => {
  const gateway = await startCounted(t);
  const got = await answer(gateway.endpoint, '{ team(handle: "payments") { handle } }', { "apollo-federation-include-trace": "ftv1" });
  assert.deepEqual(got.data, { team: { handle: "payments" } });
  assert.equal(got.extensions?.ftv1, undefined);
});

test("Hive Gateway with deferStream fills a deferred field only if the handle is selected", async (t) => {
  const gateway = await startCounted(t);
  const teams = { name: "teams", url: gateway.endpoint, typeDefs: parse(printSchema()) };
  const router = await startHive(t, composers["@apollo/composition"], [teams], { deferStream: true });
  async function partsWith(fields) {
    const body = JSON.stringify({ query: `{ team(handle: "payments") { ${fields} ... @defer { userCount } } }` });
    return (await fetch(router, { method: "POST", headers: { "Content-Type": "application/json", Accept: "multipart/mixed" }, body })).text();
  }
  assert.match(await partsWith("id"), /"userCount":null/);
  assert.match(await partsWith("id handle"), /"userCount":\d/);
});
