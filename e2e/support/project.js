import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

// Returns a function that gives the path of a file in a new project.
export function project(t, files) {
  const dir = mkdtempSync(join(tmpdir(), "teamgraph-frontend-"));
  t.after(() => rmSync(dir, { recursive: true }));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), text);
  }
  return (name = "") => join(dir, name);
}
