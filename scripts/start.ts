// `npm start`: the real worker on loopback, in front of the demo site or any other.
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { Miniflare, type MiniflareOptions } from "miniflare";
import { build } from "./lib/build.ts";
import { checkRules } from "./lib/check-rules.ts";
import { DEMO_RULES, serveDemo } from "./lib/demo-site.ts";
import { localOptions } from "./lib/local.ts";
import { readArguments, typedPath, wholeNumber } from "./lib/options.ts";
import { DEFAULT_STATE, demoKey, localVariables } from "./lib/secrets.ts";
import { fail, root } from "./lib/shell.ts";

const { values: options, positionals } = readArguments(
  `npm start -- [--origin URL] [--rules FILE] [--port N] [--state DIR]

  --origin  the site to stand in front of (default: the demo site)
  --rules   the rule file, reloaded when it changes (default: the demo's, or with --origin edgewise.jsonc)
  --port    the port on 127.0.0.1 (default: 8787)
  --state   where revisions and counts are kept (default: .edgewise)

Secrets such as ADMIN_TOKEN, API_KEY and JWT_SECRET are read from the environment.`,
  {
    origin: { type: "string" },
    rules: { type: "string" },
    port: { type: "string", default: "8787" },
    state: { type: "string" },
  },
);
if (positionals.length > 0)
  fail(`Unexpected argument \`${positionals[0]}\`. Options follow \`--\`, as in: npm start -- --port 3000`);
const port = wholeNumber("port", options.port, 0, 65_535);
const defaultRules = options.origin ? path.join(root, "edgewise.jsonc") : DEMO_RULES;
const rulesFile = options.rules ? typedPath(options.rules) : defaultRules;
const state = options.state ? typedPath(options.state) : DEFAULT_STATE;
if (options.origin !== undefined && !(/^https?:\/\//.test(options.origin) && URL.canParse(options.origin))) {
  fail(`--origin ${options.origin}: expected a URL such as http://localhost:3000`);
}

await build();
if (!checkRules(rulesFile)) process.exit(1);
const variables = localVariables(state);
if (!options.origin) variables.API_KEY = demoKey();
variables.ORIGIN = options.origin ?? (await serveDemo((variables.JWT_SECRET ??= randomUUID()))).url;
const configuration = (): MiniflareOptions =>
  localOptions({ rules: fs.readFileSync(rulesFile), variables, port, state });
const worker = new Miniflare(configuration());
const url = await worker.ready.catch((error: Error) =>
  fail(/already in use/i.test(error.message) ? `Port ${port} is in use. Choose another with --port.` : error.message),
);

console.log(`
Edgewise is in front of ${options.origin ?? "the demo site"}.

  Site         ${url.origin}/
  Console      ${url.origin}/_edgewise/
  Admin token  ${process.env.ADMIN_TOKEN ? "as in ADMIN_TOKEN" : variables.ADMIN_TOKEN}
  Rules        ${path.relative(".", rulesFile)} (saving it deploys it)
`);

// Polled, because many editors save by replacing the file, which ends a watch on it.
fs.watchFile(rulesFile, { interval: 250 }, () => {
  if (!checkRules(rulesFile)) return console.error("The last valid rules stay in force.");
  worker.setOptions(configuration()).then(() => console.log("Rules reloaded."), console.error);
});
