// The flags and variables, found by trying them on the built program.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { scratch } from "./program.js";

const badValue = '://"';

// Returns a line for each flag and for each variable that the program reads. The names to try
// come from the server's help and from the released lines.
export async function describeSettings(run, released = "") {
  const help = run(["help", "serve"]).stdout;
  const flags = [...help.matchAll(/^ {2}--([a-z0-9-]+).*?(?: \(default (.*)\))?$/gm)];
  const lines = flags.map(([, name, initial]) => {
    const isSwitch = run([`--${name}`, "--version"]).status === 0; // or else it took --version as its value
    return `--${name} ${isSwitch ? "is a switch" : "takes a value"}${initial ? `, default ${initial}` : ""}`;
  });

  const names = [
    ...flags.map(([, name]) => `TEAMGRAPH_${name.toUpperCase().replaceAll("-", "_")}`),
    ...((help + released).match(/\b(DD|DATADOG|TEAMGRAPH)_[A-Z0-9_]+/g) ?? []),
  ].flatMap((name) => (name.endsWith("_FILE") ? [name] : [name, `${name}_FILE`]));
  const read = await variablesRead(run, [...new Set(names)].sort());
  return [...lines, ...read.map((name) => `${name} is read`)].join("\n") + "\n";
}

// A variable is read if a bad value in it changes the error with which a start fails. Neither start
// can get as far as serving: one has no keys, and the other's port is taken.
async function variablesRead(run, names) {
  const taken = createServer().listen(0, "127.0.0.1");
  await once(taken, "listening");
  const badFile = join(scratch(), "secret");
  writeFileSync(badFile, badValue);
  const failure = (args, env) => run(args, env).stderr.match(/^teamgraph: .*/ms)?.[0];
  try {
    const starts = [[], ["--demo", "--demo-teams=1", `--listen=127.0.0.1:${taken.address().port}`]].map((args) => {
      const usual = failure(args);
      if (!usual || usual !== failure(args)) throw new Error(`teamgraph ${args.join(" ")} must fail alike each time`);
      return { args, usual };
    });
    return names.filter((name) => {
      const env = { [name]: name.endsWith("_FILE") ? badFile : badValue };
      return starts.some(({ args, usual }) => failure(args, env) !== usual);
    });
  } finally {
    taken.close();
  }
}

export function settingsBreaks(released, current) {
  const byName = (text) => new Map(text.trim().split("\n").map((line) => [line.split(" ")[0], line]));
  const now = byName(current);
  return [...byName(released)]
    .filter(([name, line]) => now.get(name) !== line)
    .map(([name, line]) => (now.has(name) ? `"${line}" became "${now.get(name)}"` : `${name} is gone`));
}
