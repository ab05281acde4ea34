import assert from "node:assert/strict";
import { test } from "node:test";
import { RemoteGraphQLDataSource } from "@apollo/gateway";
import { parse } from "graphql";
import { docBlock } from "../support/docs.js";
import { post, printSchema, startCounted } from "../support/processes.js";
import { composers, startRouter, startSubgraph } from "../support/supergraph.js";

const servicesSDL = docBlock("federation.md", "type Service {");
const ownersQuery = docBlock("federation.md", "query ServiceOwners");

function startServices(t, handles) {
  const services = handles.map((handle) => ({ name: `${handle}-api`, owner: { handle } }));
  return startSubgraph(t, "services", servicesSDL, { Query: { services: () => services } });
}

for (const [name, compose] of Object.entries(composers)) {
  test(`a supergraph composed by ${name}`, async (t) => {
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

      let requests = 0;
      const services = await startServices(t, owners.map((team) => team.handle));
      const router = await startRouter(t, compose, [teams, services], ({ name, url }) => {
        return new RemoteGraphQLDataSource({ url, willSendRequest: () => void (name === "teams" && requests++) });
      });

      const before = await gateway.calls();
      const data = await post(router, ownersQuery);
      const calls = (await gateway.calls()) - before;

      assert.deepEqual(data.services, owners.map((owner) => ({ name: `${owner.handle}-api`, owner })));
      assert.equal(requests, 1);
      assert.ok(calls >= 1 && calls <= 4, `${calls} Datadog calls`);
    });

    await t.test("an unknown handle costs only that service its owner", async (t) => {
      const services = await startServices(t, ["payments", "no-such-team", "engineering", "payments"]);
      const data = await post(await startRouter(t, compose, [teams, services]), ownersQuery);
      assert.deepEqual(data.services.map(({ owner }) => owner && owner.handle), ["payments", null, "engineering", "payments"]);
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
