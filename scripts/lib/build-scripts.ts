// The scripts that run in visitors' pages, as small as they can be made.
import { createHash } from "node:crypto";
import * as esbuild from "esbuild";
import { minify } from "terser";
import { notePackages } from "./bundled.ts";
import { root } from "./shell.ts";

/** A script that the edge writes into pages, or names in a policy. `src/html/injection/built_scripts.rs` reads this. */
export interface PageScript {
  /** SHA-256 in base64. */
  hash: string;
  source: string;
  url: string;
  operations: string[];
}

const COMMON = "text html replace remove before after prepend append attributes addClass removeClass";
const USUAL = `${COMMON} pick order wrap wrapInner`;
/** The operations of each inline keeper, smallest first. A page gets the first that has all that it needs. */
const KEEPERS = ["text", "text pick", "reword style image", COMMON, USUAL, `${USUAL} reword style image`];

/** The oldest browsers that these scripts run in. `web/tsconfig.json` holds them to those browsers' APIs. */
export const VISITORS_BROWSERS = ["safari15.4", "chrome100", "firefox100"];

/** The keeper's own keys, which are the same in every bundle and so can be short. */
const KEEPER_KEYS = `holds undo givesWay fills isInside fromEdge isBystander held refused matchedAtDepth firstLanguage
  nodes sample effects change jobs operations hydration tools showText prepare guardText guardInserted
  putBack wanted keeper isMidParse filled isAll`;
/** Those that the browser script shares with its lazy bundle alone. */
const SESSION_KEYS = `onceKeys listeners initialElements firstUrl isApp mayAct rendered isCurrent watchGoals whenAppStarts`;
/** And those that the keeper puts on the page's nodes, which keep their prefix so as to clash with no one's. */
const NODE_KEYS = `ewOwn ewClaimed ewActed ewShown ewPageText ewLanguage ewAbsorbing ewFiber ewDisplay
  ewAttributes ewWalkedAt ewParsed ewReworded`;

const LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
const shortened = (keys: string, prefix: string): string[][] =>
  keys.split(/\s+/).map((key, index) => [key, prefix + LETTERS[index]]);
const SHORT_KEYS = Object.fromEntries([
  ...shortened(`${KEEPER_KEYS} ${SESSION_KEYS}`, ""),
  ...shortened(NODE_KEYS, "ew"),
]);

export const hashOf = (source: string): string => createHash("sha256").update(source).digest("base64");

/** Bundles a script, with a second, slower minifier. */
export async function buildScript(options: esbuild.BuildOptions): Promise<string> {
  const built = await esbuild.build({
    absWorkingDir: root,
    bundle: true,
    target: VISITORS_BROWSERS,
    logLevel: "warning",
    minify: true,
    format: "iife",
    mangleProps: new RegExp(`^(${Object.keys(SHORT_KEYS).join("|")})$`),
    mangleCache: SHORT_KEYS,
    plugins: [notePackages],
    ...options,
    write: false,
  });
  return (await minify(built.outputFiles[0]!.text, { ecma: 2020, compress: { passes: 3 } })).code!;
}

export const buildInlineKeepers = (): Promise<PageScript[]> =>
  Promise.all(
    KEEPERS.map(async (names) => {
      const operations = names.split(" ");
      const contents = `import { startKeeper } from "./keeper.ts";
        import { ${USUAL.split(" ").join()} } from "./operations/index.ts";
        import { image, reword, style } from "./operations/retouching.ts";
        self.edgewiseKeeper || startKeeper({ ${operations.join()} });`;
      const stdin = { contents, resolveDir: `${root}/web/keeper` };
      const source = await buildScript({ stdin });
      return { hash: hashOf(source), source, url: "", operations };
    }),
  );
