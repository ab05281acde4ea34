// The exported Go API, compared by apidiff.
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root, scratch } from "./program.js";

const apidiff = "golang.org/x/exp/cmd/apidiff@v0.0.0-20261121134650-e1094eeca1b5";

const go = (cwd, ...args) => execFileSync("go", args, { cwd, encoding: "utf8", stdio: "pipe" });

export const describeAPI = (module = root) => go(join(root, "e2e/released/declarations"), "run", ".", module, "graph", "upstream");

// Makes a module of the declarations, and returns the file of its export data.
function exportData(declarations) {
  const module = scratch();
  for (const file of ["go.mod", "go.sum"]) copyFileSync(join(root, file), join(module, file));
  for (const part of declarations.split(/^-- /m).slice(1)) {
    const [folder, source] = part.split(" --\n");
    mkdirSync(join(module, folder));
    writeFileSync(join(module, folder, "api.go"), source);
  }
  go(module, "run", apidiff, "-m", "-w", "export", "teamgraph");
  return join(module, "export");
}

export function apiBreaks(released, current) {
  // apidiff ends with status 0 whatever it finds.
  const report = go(root, "run", apidiff, "-m", "-incompatible", exportData(released), exportData(current));
  return report.split("\n").filter(Boolean).map((line) => line.replace(/^- /, ""));
}
