// `edgewise dev`: the package's worker, with the variables of the project in this folder.
import { randomBytes } from "node:crypto";
import { createRequire } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { templates } from "edgewise:templates";
import { edgewise } from "./command.ts";
import { optionsOf } from "./local.ts";
import { checkOrigin, serveLocally } from "./serving.ts";

interface Options {
  origin: string | null;
  rules: string;
  port: number;
  state: string;
}

/** The project's own wrangler, and the Miniflare inside it. */
function tools(): { wrangler: typeof import("wrangler"); miniflare: typeof import("miniflare") } {
  const advice = "Run `npx edgewise-init` here, and then `npm install`.";
  if (parseInt(process.versions.node) < 22) throw new Error(`wrangler needs Node 22. ${advice}`);
  try {
    const fromProject = createRequire(path.resolve("package.json"));
    return {
      wrangler: fromProject("wrangler"),
      miniflare: createRequire(fromProject.resolve("wrangler"))("miniflare"),
    };
  } catch (cause) {
    throw new Error(`wrangler is not installed in this project. ${advice}`, { cause });
  }
}

export async function dev({ origin, rules: rulesFile, port, state }: Options): Promise<void> {
  const { wrangler, miniflare } = tools();
  const { configPath, vars, compatibility_date: date } = wrangler.unstable_readConfig({});
  const bindings = Object.entries(wrangler.unstable_getVarsForDev(configPath, undefined, vars, undefined, true));
  const variables = Object.fromEntries(bindings.map(([name, { value }]) => [name, String(value)]));
  variables.ORIGIN = origin ?? variables.ORIGIN ?? "";
  if (!variables.ORIGIN) throw new Error("say where the site is, with --origin or with ORIGIN in .dev.vars");
  checkOrigin(variables.ORIGIN);
  variables.ADMIN_TOKEN ||= randomBytes(18).toString("hex");
  // It names a host that a local worker is not asked at.
  delete variables.ADMIN_HOST;

  const build = {
    dist: fileURLToPath(new URL(".", import.meta.url)),
    entry: templates["worker.js"],
    compatibilityDate: date ?? /compatibility_date = "(.+)"/.exec(templates["wrangler.toml"])![1]!,
  };
  // Before Miniflare 5 the options needed no converting.
  const convert = miniflare.convertV4MiniflareOptions ?? ((options: object) => options);
  await serveLocally({
    Engine: miniflare.Miniflare,
    optionsFor: (rules) => convert(optionsOf(build, { rules, variables, port, state: path.resolve(state) })),
    rulesFile,
    check: (file) => edgewise("check", file) === 0,
    site: variables.ORIGIN,
    token: variables.ADMIN_TOKEN,
  });
}
