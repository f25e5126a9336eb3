// The scripts that run in visitors' pages, as small as they can be made.
import { createHash } from "node:crypto";
import * as esbuild from "esbuild";
import { minify } from "terser";
import { root } from "./shell.ts";

/** A script that the edge writes into pages, or names in a policy. `src/html/scripts.rs` reads this. */
export interface PageScript {
  /** SHA-256 in base64. */
  hash: string;
  source: string;
  url: string;
  operations: string[];
}

const COMMON = "text html replace remove before after prepend append attributes addClass removeClass";
/** The operations of each inline keeper, smallest first. A page gets the first that has all that it needs. */
const KEEPERS = ["text", "text pick", "pick order", "wrap wrapInner", COMMON, `${COMMON} pick order wrap wrapInner`];

/** The keeper's own keys, which are the same in every bundle and so can be short. */
const KEYS = ["holds", "undo", "yields", "fills", "fromEdge", "held", "matched", "nodes", "effects", "change", "jobs"];
/** And those that the browser script shares with its extras alone. */
const SESSION_KEYS = ["happened", "listeners", "veterans", "firstUrl", "isApp", "mayAct", "rendered", "isCurrent"];
const NODE_KEYS = ["ewOwn", "ewText", "ewDisplay", "ewActed"];
const SHORT_KEYS = Object.fromEntries([
  ...[...KEYS, ...SESSION_KEYS].map((key, index) => [key, "abcdefghijklmnopqrstuvwxyz"[index]!]),
  ...NODE_KEYS.map((key) => [key, key.slice(0, 3)]),
]);

export const hashOf = (source: string): string => createHash("sha256").update(source).digest("base64");

/** Bundles a script, with a second, slower minifier. */
export async function buildScript(options: esbuild.BuildOptions): Promise<string> {
  const built = await esbuild.build({
    absWorkingDir: root,
    bundle: true,
    target: "es2022",
    logLevel: "warning",
    minify: true,
    format: "iife",
    mangleProps: new RegExp(`^(${Object.keys(SHORT_KEYS).join("|")})$`),
    mangleCache: SHORT_KEYS,
    ...options,
    define: { WHOLE: "true", ...options.define },
    write: false,
  });
  const module = options.format === "esm";
  return (await minify(built.outputFiles[0]!.text, { ecma: 2020, module, compress: { passes: 3 } })).code!;
}

export const buildInlineKeepers = (): Promise<PageScript[]> =>
  Promise.all(
    KEEPERS.map(async (names) => {
      const operations = names.split(" ");
      const contents = `import { jobsOfScript, keep } from "./keeper.ts";
        import { ${operations.join()} } from "./operations/index.ts";
        self.edgewiseKeeper || keep(jobsOfScript(), { ${operations.join()} });`;
      const stdin = { contents, resolveDir: `${root}/web/keeper` };
      const source = await buildScript({ stdin, define: { WHOLE: "false" } });
      return { hash: hashOf(source), source, url: "", operations };
    }),
  );
