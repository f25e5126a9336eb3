// `npm run selectors`: how often the visual editor's selector has the edge change exactly the element that was clicked.
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import * as esbuild from "esbuild";
import { Miniflare } from "miniflare";
import { chromium } from "playwright-core";
import { build } from "./lib/build.ts";
import { chromiumPath } from "./lib/chromium.ts";
import { localOptions } from "./lib/local.ts";
import { readArguments, typedPath } from "./lib/options.ts";
import { fail, root } from "./lib/shell.ts";
import { listen } from "./lib/static-site.ts";

const USAGE = "npm run selectors -- FOLDER\n\nTries every heading, link and button of the saved .html pages in FOLDER.";
const folder = typedPath(readArguments(USAGE, {}).positionals[0] ?? fail(USAGE));

await build();
const entryPoints = [path.join(root, "web/editor/survey.ts")];
const bundled = await esbuild.build({ entryPoints, bundle: true, globalName: "editor", write: false });
const origin = await listen(
  http.createServer((request, response) =>
    // The pages' own scripts and files are not saved with them, and must not be fetched.
    response
      .writeHead(200, {
        "content-type": "text/html",
        "content-security-policy": "default-src 'none'; connect-src 'self'",
      })
      .end(fs.readFileSync(path.join(folder, path.basename(request.url!.split("?")[0]!)))),
  ),
);
const variables = { ORIGIN: origin.url, ADMIN_TOKEN: "token" };
const worker = new Miniflare(localOptions({ rules: Buffer.from('{ "version": 1 }'), variables, log() {} }));
const browser = await chromium.launch({ executablePath: chromiumPath(), args: ["--disable-background-networking"] });
const totals = { tried: 0, exact: 0 };
for (const file of fs.readdirSync(folder).filter((name) => name.endsWith(".html"))) {
  const [tab, site] = [await browser.newPage(), (await worker.ready).origin];
  await tab.route(
    (url) => url.origin !== site || !/\.html$|^\/_edgewise/.test(url.pathname),
    (route) => route.abort(),
  );
  await tab.goto(`${site}/${file}`);
  const run = `${bundled.outputFiles[0]!.text}; editor.survey("${variables.ADMIN_TOKEN}")`;
  const { tried, misses } = await tab.evaluate<{ tried: number; misses: string[] }>(run);
  console.log(
    `${file}: ${tried - misses.length} of ${tried}`,
    misses
      .slice(0, 3)
      .map((miss) => `\n  ${miss}`)
      .join(""),
  );
  totals.tried += tried;
  totals.exact += tried - misses.length;
  await tab.close();
}
console.log(`\n${totals.exact} of ${totals.tried}, which is ${((100 * totals.exact) / totals.tried).toFixed(1)}%`);
await Promise.all([browser.close(), worker.dispose(), origin.close()]);
