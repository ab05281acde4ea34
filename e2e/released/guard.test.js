// Fails on a change that breaks the last release, and shows that each check can fail. In baseline:
//
//   schema.graphql  fails on what findBreakingChanges finds, a changed default, and a removed @key or @shareable.
//   api.txt         fails on what apidiff calls incompatible. A type may move behind an alias and
//                   change its unexported fields, but must stay comparable if it was.
//   settings.txt    fails on a flag that is gone or has another default or kind, and a variable that is no longer read.
//
// Routes, error codes and the OTEL_ variables are left to the other tests.
import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { apiBreaks, describeAPI } from "./api.js";
import { baseline, buildProgram, scratch } from "./program.js";
import { describeSchema, schemaBreaks } from "./schema.js";
import { describeSettings, settingsBreaks } from "./settings.js";

const run = buildProgram();
const released = (name) => readFileSync(baseline(name), "utf8");
const expectNone = (breaks) => assert.ok(breaks.length === 0, `This breaks the release:\n${breaks.join("\n")}`);

test("the schema keeps the release's promises", () => {
  expectNone(schemaBreaks(released("schema.graphql"), describeSchema(run)));
});

test("the Go API keeps the release's promises", () => {
  expectNone(apiBreaks(released("api.txt"), describeAPI()));
});

test("the flags and variables keep the release's promises", async () => {
  const settings = released("settings.txt");
  expectNone(settingsBreaks(settings, await describeSettings(run, settings)));
});

test("the schema's check finds breaks, and allows additions", () => {
  const before = `type Query @key(fields: "a") { a: ID, b(first: Int = 1, in: In): ID } input In { on: Boolean = true }`;
  const after = `type Query { b(first: Int = 2, in: In, added: ID): ID, added: ID } input In { on: Boolean }`;
  assert.deepEqual(schemaBreaks(before, after), [
    "Query.a was removed.",
    "The default of Query.b.first changed from 1 to 2.",
    "The default of In.on changed from true to none.",
    '@key(fields: "a") on Query was removed.',
  ]);
});

test("the Go API's check finds breaks behind an alias, and allows the move itself", () => {
  const describe = (upstream, inner = "") => {
    const module = scratch();
    const files = {
      "go.mod": "module teamgraph\ngo 1.26",
      "graph/a.go": 'package graph; import "teamgraph/upstream"; func Run(upstream.Key) {}',
      "upstream/a.go": `package upstream; ${upstream}`,
      "upstream/internal/inner/a.go": `package inner; ${inner}`,
    };
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(module, name)), { recursive: true });
      writeFileSync(join(module, name), text);
    }
    return describeAPI(module);
  };
  const before = describe(`
    type Key struct{ ID string; a int }; func (Key) Hash() {}
    type Page[T any] struct{ Items []T }; type Observer interface{ Saw(Key) }`);
  const aliases = `import "teamgraph/upstream/internal/inner"
    type Key = inner.Renamed; type Page[T any] = inner.Page[T]; type Observer = inner.Observer`;
  const moved = describe(aliases, `
    type Renamed struct{ ID, Added string; b bool }; func (Renamed) Hash() {}
    type Page[T any] struct{ Items []T }; type Observer interface{ Saw(Renamed) }`);
  const broken = describe(aliases, `
    type Renamed struct{ ID string; b []bool }
    type Page[T any] struct{}; type Observer interface{ Saw(Renamed); Added() }`);

  assert.deepEqual(apiBreaks(before, moved), []);
  const report = apiBreaks(before, broken).join("\n");
  for (const part of ["Key.Hash: removed", "Key: old is comparable", "Items: removed", "Observer.Added: added"]) {
    assert.ok(report.includes(part), `${part} is not in:\n${report}`);
  }
});

test("the check of flags and variables finds breaks, though --help names every variable", async () => {
  const unread = ["DD_API_KEY_FILE", "DD_SITE", "TEAMGRAPH_CACHE_TTL", "TEAMGRAPH_TOKENS"];
  const broken = (args, env = {}) => {
    if (args[0] === "--no-auth") return { status: 2 };
    const result = run(args, Object.fromEntries(Object.entries(env).filter(([name]) => !unread.includes(name))));
    return { ...result, stdout: result.stdout.replace(/^ {2}--max-depth.*/m, "").replace("127.0.0.1:8080)", ":80)") };
  };
  const before = await describeSettings(run);
  assert.deepEqual(settingsBreaks(before, await describeSettings(broken, before)), [
    '"--listen takes a value, default 127.0.0.1:8080" became "--listen takes a value, default :80"',
    "--max-depth is gone",
    '"--no-auth is a switch" became "--no-auth takes a value"',
    ...unread.map((name) => `${name} is gone`),
  ]);
});
