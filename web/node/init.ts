#!/usr/bin/env node
// `edgewise-init`: writes a working project into the current folder.
import fs from "node:fs";
import path from "node:path";
import readline from "node:readline/promises";
import { parseArgs } from "node:util";
import { additionsTo, assetsWarning } from "./existing-project.ts";
import { completeIgnores, completeManifest, filesFor } from "./project.ts";
import { checkOrigin } from "./serving.ts";

const USAGE = `edgewise-init [--origin URL]

Writes wrangler.toml, worker.js, edgewise.jsonc and .dev.vars here, and adds what package.json and
.gitignore lack. It overwrites nothing.

  --origin  the site to stand in front of, such as http://localhost:3000`;

async function askOrigin(): Promise<string | undefined> {
  if (!process.stdin.isTTY || fs.existsSync("wrangler.toml")) return undefined;
  const terminal = readline.createInterface(process.stdin, process.stdout);
  const answer = await terminal.question("Where is the site? (a URL, or nothing for a route on your own zone) ");
  terminal.close();
  return answer.trim() || undefined;
}

/** A file's text as it is and as it should be. */
function completed(
  file: string,
  absent: string,
  complete: (text: string) => string,
): [file: string, text: string, changed: boolean] {
  const text = fs.existsSync(file) ? fs.readFileSync(file, "utf8") : absent;
  try {
    return [file, complete(text), complete(text) !== text];
  } catch (error) {
    throw new Error(`${file}: ${(error as Error).message}. Nothing was written.`, { cause: error });
  }
}

async function init(): Promise<void> {
  const { values } = parseArgs({ options: { origin: { type: "string" }, help: { type: "boolean", short: "h" } } });
  if (values.help) return console.log(USAGE);
  const origin = values.origin ?? (await askOrigin());
  if (origin !== undefined) checkOrigin(origin);
  const additions = [
    completed("package.json", '{ "private": true }', completeManifest),
    completed(".gitignore", "", completeIgnores),
  ];
  const folder =
    path
      .basename(process.cwd())
      .toLowerCase()
      .match(/[a-z\d]+/g) ?? [];
  // Not the folder's name alone, which may be that of a worker that the site already has.
  const name = [...folder.filter((word) => word !== "edgewise").slice(0, 3), "edgewise"].join("-").slice(-63);
  const hadConfiguration = ["wrangler.toml", "wrangler.json", "wrangler.jsonc"].find((file) => fs.existsSync(file));

  const configuration = hadConfiguration ? fs.readFileSync(hadConfiguration, "utf8") : "";
  const isAnotherWorker = hadConfiguration && !configuration.includes("EDGEWISE_RULES");
  // Beside another worker's settings, ours would never be read.
  const files = Object.entries(filesFor(name, origin)).filter(
    ([file]) => !isAnotherWorker || !/^(wrangler|worker)\./.test(file),
  );

  for (const [file, text] of files) {
    const exists = fs.existsSync(file);
    if (!exists) fs.writeFileSync(file, text, { flag: "wx", mode: file === ".dev.vars" ? 0o600 : 0o666 });
    console.log(`${exists ? "kept   " : "wrote  "} ${file}`);
  }
  for (const [file, text, changed] of additions) {
    if (changed) fs.writeFileSync(file, text);
    console.log(`${changed ? "updated" : "kept   "} ${file}`);
  }
  if (isAnotherWorker) return console.log(additionsTo(hadConfiguration, configuration));
  if (hadConfiguration)
    return console.log(assetsWarning(configuration) ?? `\nWrangler will go by the ${hadConfiguration} that was here.`);
  console.log(`
Next:${origin ? "" : "\n  set ORIGIN, or a route, in wrangler.toml"}
  npm install
  npx edgewise dev      (it prints the console's address and token)
  npx wrangler deploy
  npx wrangler secret put ADMIN_TOKEN`);
}

await init().catch((error: Error) => {
  console.error(`edgewise-init: ${error.message}`);
  process.exitCode = 1;
});
