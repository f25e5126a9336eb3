// `npm start`: the real worker on loopback, in front of the demo site or any other.
import { randomUUID } from "node:crypto";
import path from "node:path";
import { Miniflare } from "miniflare";
import { checkOrigin, serveLocally } from "../web/node/serving.ts";
import { buildWorker } from "./lib/build.ts";
import { checkRules, workersCheck } from "./lib/check-rules.ts";
import { buildInBackground, deferCommand } from "./lib/deferred-command.ts";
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

async function start(): Promise<void> {
  if (options.origin !== undefined) checkOrigin(options.origin);
  await buildWorker();
  const deferred = await deferCommand();
  let check = deferred ? await workersCheck() : checkRules;
  const variables = localVariables(state);
  if (!options.origin) variables.API_KEY = demoKey();
  variables.ORIGIN = options.origin ?? (await serveDemo((variables.JWT_SECRET ??= randomUUID()))).url;
  await serveLocally({
    Engine: Miniflare,
    optionsFor: (rules) => localOptions({ rules, variables, port, state }),
    rulesFile,
    check: (file) => check(file),
    site: options.origin ?? "the demo site",
    token: process.env.ADMIN_TOKEN ? "as in ADMIN_TOKEN" : variables.ADMIN_TOKEN!,
  });
  if (deferred && (await buildInBackground())) {
    check = checkRules;
    // For the warnings, which only the command gives.
    check(rulesFile);
  }
}

await start().catch((error: Error) => fail(error.message));
