import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const e2e = join(root, "e2e");
export const buildDir = join(e2e, ".build");
export const assetDir = join(root, "internal/playground/graphiql");

const built = (name) => join(buildDir, process.platform === "win32" ? `${name}.exe` : name);

export const binaries = {
  // The playground's files must be embedded in it, as they are in a release.
  gateway: process.env.E2E_BINARY ? resolve(process.env.E2E_BINARY) : built("teamgraph"),
  withoutAssets: built("teamgraph-without-assets"),
  fake: built("fakedd"),
};
