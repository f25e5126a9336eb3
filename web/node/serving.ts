// What `npm start` and `edgewise dev` share: the worker on loopback, deployed anew whenever its rule file is saved.
import fs from "node:fs";
import path from "node:path";
import type { Miniflare, MiniflareOptions } from "miniflare";

export interface Serving {
  Engine: typeof Miniflare;
  /** The options that deploy these rules. */
  optionsFor(rules: Uint8Array): MiniflareOptions;
  rulesFile: string;
  /** Prints a file's errors or warnings, and says whether it is valid. */
  check(file: string): boolean;
  /** The site and the admin token, as the user is told of them. */
  site: string;
  token: string;
}

export function checkOrigin(origin: string): void {
  if (!/^https?:\/\//.test(origin) || !URL.canParse(origin))
    throw new Error(`${origin}: expected a URL such as http://localhost:3000`);
}

export async function serveLocally({ Engine, optionsFor, rulesFile, check, site, token }: Serving): Promise<void> {
  if (!check(rulesFile)) process.exit(1);
  const worker = new Engine(optionsFor(fs.readFileSync(rulesFile)));
  const url = await worker.ready.catch((error: Error) => {
    throw /already in use/i.test(error.message) ? new Error("That port is in use. Choose another with --port.") : error;
  });
  // Polled, because many editors save by replacing the file, which ends a watch on it.
  fs.watchFile(rulesFile, { interval: 250 }, () => {
    if (!check(rulesFile)) return console.error("The last valid rules stay in force.");
    worker.setOptions(optionsFor(fs.readFileSync(rulesFile))).then(() => console.log("Rules reloaded."), console.error);
  });
  console.log(`
Edgewise is in front of ${site}.

  Site         ${url.origin}/
  Console      ${url.origin}/_edgewise/
  Admin token  ${token}
  Rules        ${path.relative(".", rulesFile)} (saving it deploys it)
`);
}
