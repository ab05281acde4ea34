import assert from "node:assert/strict";
import { test } from "node:test";
import { serverAudits } from "graphql-http";
import { startDemo } from "../support/processes.js";

test("every GraphQL over HTTP audit", async (t) => {
  const gateway = await startDemo(t);
  const audits = serverAudits({ url: gateway.endpoint });
  assert.deepEqual(new Set(audits.map(({ name }) => name.split(" ")[0])), new Set(["MUST", "SHOULD", "MAY"]));

  for (const { id, name, fn } of audits) {
    await t.test(`${id} ${name}`, async () => {
      const result = await fn();
      assert.equal(result.status, "ok", result.reason);
    });
  }
});
