// Builds the programs that the tests run. `npm test` runs this first.
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { assetDir, binaries, buildDir, root } from "./paths.js";

const go = (...args) => execFileSync("go", args, { cwd: root, stdio: "inherit" });

mkdirSync(buildDir, { recursive: true });
go("run", "./scripts/assets");
go("build", "-o", binaries.fake, "./internal/fakedd/cmd/fakedd");
if (!process.env.E2E_BINARY) go("build", "-o", binaries.gateway, ".");

// The overlay hides the fetched files, which gives the binary that a fresh clone builds.
const overlay = join(buildDir, "overlay.json");
const fetched = readdirSync(assetDir).filter((name) => name !== ".gitignore");
writeFileSync(overlay, JSON.stringify({ Replace: Object.fromEntries(fetched.map((name) => [join(assetDir, name), ""])) }));
go("build", "-overlay", overlay, "-o", binaries.withoutAssets, ".");
