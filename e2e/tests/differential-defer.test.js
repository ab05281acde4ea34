// The same queries with @defer go to the gateway and to graphql-js 17, and Apollo Client merges the parts of both.
// The playground's merger must come to the same data.
// E2E_SEEDS=3,4,5 tries other seeds.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { GraphQL17Alpha9Handler } from "@apollo/client/incremental";
import { buildSchema, experimentalExecuteIncrementally, parse, validate } from "graphql-17";
import { DeferringDocuments } from "../support/documents.js";
import { startFaults } from "../support/faults.js";
import { root } from "../support/paths.js";
import { startFake, startOn } from "../support/processes.js";
import { copyData, sdl } from "../support/reference.js";

// Node.js 20 would take the file itself for CommonJS.
const mergerSource = readFileSync(join(root, "internal/playground/static/parts.js"), "utf8");
const { mergeParts } = await import(`data:text/javascript,${encodeURIComponent(mergerSource)}`);

const seeds = (process.env.E2E_SEEDS ?? "1,2").split(",").map(Number);
const queriesPerRun = 200;
const schema = buildSchema(sdl);
const noLimits = ["--max-cost", "1000000000", "--max-aliases", "1000"];

async function gatewayBody({ endpoint }, request) {
  const headers = { "Content-Type": "application/json", Accept: "multipart/mixed;incrementalSpec=v0.2, application/json" };
  return (await fetch(endpoint, { method: "POST", headers, body: JSON.stringify(request) })).text();
}

const partsOf = (body) => body.split("\r\n").filter((line) => line.startsWith("{")).map((line) => JSON.parse(line));

// A network may cut a stream anywhere, also within a character.
function* chunksOf(body) {
  const bytes = Buffer.from(body);
  for (let at = 0; at < bytes.length; at += 101) yield bytes.subarray(at, at + 101);
}

async function referenceParts({ rootValue }, { query, variables, operationName }) {
  const result = await experimentalExecuteIncrementally({ schema, document: parse(query), rootValue, variableValues: variables, operationName });
  const parts = [result.initialResult ?? result];
  for await (const part of result.subsequentResults ?? []) parts.push(part);
  return JSON.parse(JSON.stringify(parts));
}

// Each fragment is announced once, gets its fields while it is pending, and is completed by the last part.
function checkOrder(parts) {
  const [announced, pending] = [new Set(), new Set()];
  for (const part of parts) {
    assert.equal(part.hasNext ?? false, part !== parts.at(-1));
    for (const { id } of part.pending ?? []) {
      assert.ok(!announced.has(id), `${id} is announced twice`);
      announced.add(id);
      pending.add(id);
    }
    for (const { id } of part.incremental ?? []) assert.ok(pending.has(id), `${id} gets fields, but is not pending`);
    for (const { id } of part.completed ?? []) assert.ok(pending.delete(id), `${id} is completed, but is not pending`);
  }
  assert.deepEqual([...pending], []);
}

const distinct = (list) => [...new Set(list)].sort();

// Returns what the parts come to, whatever their order and grouping.
function outcomeOf(parts) {
  const merger = new GraphQL17Alpha9Handler().startRequest({ query: parse("{ __typename }") }); // it looks there only for labels
  const { data } = parts.map((part) => merger.handle(undefined, part)).at(-1);
  const all = (key) => parts.flatMap((part) => part[key] ?? []);
  const fragments = new Map(all("pending").map(({ id, path, label }) => [id, `${path.join(".")} ${label ?? ""}`]));
  const failed = all("completed").filter(({ errors }) => errors);
  const errors = [...all("errors"), ...all("incremental").flatMap(({ errors }) => errors ?? [])];
  return {
    data,
    nulls: distinct(errors.map(({ path }) => nullAbove(data, path))),
    // A named fragment that is deferred twice on one object may be announced once or twice.
    failedFragments: distinct(failed.map(({ id }) => fragments.get(id))),
  };
}

// Of the errors below one null, a server may report any. So an error is known by the null that it caused.
function nullAbove(data, path = []) {
  let depth = 0;
  for (let value = data; value !== null; value = value[path[depth++]]) assert.ok(value && depth < path.length, `no null above ${path}`);
  return path.slice(0, depth).join(".");
}

// Makes the same faults in Datadog and in the reference's data, and returns Datadog's URL.
async function startDamaged(t, fake, { teams, users }) {
  const damaged = new Map();
  function damage(records, every, field) {
    for (const record of records.filter((_, i) => i % every === 1)) {
      damaged.set(record.id, field);
      record[field] = new Error("damaged");
    }
  }
  damage(teams.flatMap(({ links }) => links), 4, "label");
  damage(teams, 3, "name");
  damage(users, 3, "disabled");
  const faults = await startFaults(t, fake, ({ id, attributes }) => {
    if (damaged.get(id) in attributes) attributes[damaged.get(id)] = {};
  });
  faults.fail(/hierarchy/, 400); // which is not retried
  for (const team of teams) team.parents = team.children = new Error("failed");
  return faults.url;
}

// The gateway defers at most 64 fragments. It takes a null for @defer's `if` and for `includeDeprecated`, which graphql-js 17 does not.
function isComparable({ query, variables }) {
  if (query.split("@defer").length > 30 || query.includes("includeDeprecated") || Object.values(variables).includes(null)) return false;
  return validate(schema, parse(query)).length === 0; // the names of a team and a user do not merge
}

const runs = [
  { name: "no faults", cacheTTL: "0" },
  { name: "faults", cacheTTL: "0", hasFaults: true },
  { name: "faults and a cache", cacheTTL: "1h", hasFaults: true },
];
for (const seed of seeds) {
  for (const [index, { name, cacheTTL, hasFaults }] of runs.entries()) {
    test(`generated queries with @defer, seed ${seed}, ${name}`, async (t) => {
      const fake = await startFake(t, ["-teams", "12"]);
      const data = await copyData(await startOn(t, fake, { args: noLimits }));
      const upstream = hasFaults ? await startDamaged(t, fake, data) : fake;
      const gateway = await startOn(t, upstream, { args: [...noLimits, "--cache-ttl", cacheTTL] });
      const documents = new DeferringDocuments(seed * runs.length + index, data);

      const counts = { compared: 0, streamed: 0, withNulls: 0, withFailedFragments: 0 };
      while (counts.compared < queriesPerRun) {
        const request = documents.next();
        if (!isComparable(request)) continue;
        const body = await gatewayBody(gateway, request);
        const parts = partsOf(body);
        try {
          checkOrder(parts);
          const got = outcomeOf(parts);
          assert.deepEqual(got, outcomeOf(await referenceParts(data, request)));
          if (parts.length > 1) assert.deepEqual((await mergeParts(ReadableStream.from(chunksOf(body)), () => {})).data, got.data);
          counts.withNulls += got.nulls.length > 0;
          counts.withFailedFragments += got.failedFragments.length > 0;
        } catch (error) {
          t.diagnostic(JSON.stringify(request));
          throw error;
        }
        counts.compared++;
        counts.streamed += parts.length > 1;
      }
      t.diagnostic(JSON.stringify(counts));
      assert.ok(counts.streamed > queriesPerRun / 2, "the generator defers too little");
      if (hasFaults) assert.ok(counts.withNulls > 5 && counts.withFailedFragments > 5, "the faults are too seldom met");
    });
  }
}
