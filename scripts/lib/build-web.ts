// TypeScript to dist: the browser's files, the worker that serves them, and what the npm package exports.
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import zlib from "node:zlib";
import * as esbuild from "esbuild";
import { buildInlineKeepers, buildScript, hashOf, type PageScript, VISITORS_BROWSERS } from "./build-scripts.ts";
import { ADMIN_MODULE, COMMAND, wasmDigest, wasmDir, WORKER } from "./build-wasm.ts";
import { notePackages, recordPackages } from "./bundled.ts";
import { dist, replaceFile, root, run } from "./shell.ts";
import { digestOf, whenStale } from "./stamp.ts";

/** The files that the worker serves, by the names they are served under. The runtime needs the URLs of those before it. */
const SERVED: Record<string, string> = {
  "starter.js": "web/browser/starter.ts",
  "boot.js": "web/browser/boot.ts",
  "goals.js": "web/browser/goals-script.ts",
  "keeper.js": "web/keeper/deferred/script.ts",
  "retouching.js": "web/keeper/deferred/retouching-script.ts",
  "hydration.js": "web/keeper/hydration/script.ts",
  "extras.js": "web/browser/lazy.ts",
  "runtime.js": "web/browser/runtime.ts",
  "options.js": "web/browser/options.ts",
  "intent.js": "web/intent/intent.ts",
  "toolbar.js": "web/toolbar/toolbar.ts",
  "editor.js": "web/editor/main.tsx",
  "console.js": "web/console/main.tsx",
  "console.css": "web/console/console.css",
};

const MAY_BE_INLINE = ["starter.js", "boot.js", "goals.js", "hydration.js", "runtime.js"];

const TEMPLATES = ["wrangler.toml", "worker.js", "edgewise.jsonc"];

/** The files of dist that Node runs. The command itself runs `fetch`, so that is written first. */
export const PROGRAMS: string[] = ["fetch", "init", "check", "cli"];

export const commandStamp: string = path.join(dist, "command.stamp");

const common: esbuild.BuildOptions = {
  absWorkingDir: root,
  bundle: true,
  target: "es2022",
  logLevel: "warning",
  plugins: [notePackages],
};

const webDigest = (): string =>
  digestOf([
    ...TEMPLATES,
    "web",
    "edgewise.schema.json",
    "package-lock.json",
    "scripts/lib/build-scripts.ts",
    "scripts/lib/build-web.ts",
  ]) + wasmDigest();

const copyWasm = (name: string): void =>
  replaceFile(path.join(dist, `${name}.wasm`), fs.readFileSync(path.join(wasmDir, `${name}_bg.wasm`)));

export async function bundleWorker(): Promise<void> {
  await whenStale(path.join(dist, "worker.stamp"), webDigest(), async () => {
    console.log("Bundling the worker…");
    [WORKER.name, ADMIN_MODULE].forEach(copyWasm);
    const supplied = { "edgewise:assets": await buildAssets() };
    await Promise.all([
      bundle("web/worker/index.ts", "worker.js", {
        plugins: [supply(supplied), notePackages],
        inject: [path.join(root, "web/worker/microtasks.ts")],
        platform: "neutral",
        // A new isolate parses all of it. Names stay, for the logs.
        minifyWhitespace: true,
        minifySyntax: true,
        mainFields: ["module", "main"],
      }),
      bundle("web/react/index.ts", "react.js", {
        packages: "external",
        target: VISITORS_BROWSERS,
        banner: { js: '"use client";' },
      }),
    ]);
    run("tsc", ["-p", "web/react"]);
    recordPackages("worker");
  });
}

export async function bundleCommand(): Promise<void> {
  await whenStale(commandStamp, webDigest(), async () => {
    console.log("Bundling the command…");
    copyWasm(COMMAND.name);
    const supplied = { "edgewise:templates": templates(), "edgewise:host": 'export * from "./web/node/host.ts";' };
    for (const name of PROGRAMS) {
      const { outputFiles } = await bundle(`web/node/${name}.ts`, `${name}.js`, {
        plugins: [supply(supplied), notePackages],
        platform: "node",
        // wasm-bindgen names a module once for each function that it passes straight on.
        logOverride: { "duplicate-object-key": "silent" },
        write: false,
      });
      for (const file of outputFiles!) replaceFile(file.path, file.contents, 0o755);
    }
    recordPackages("command");
  });
}

function templates(): string {
  const read = (file: string): string => fs.readFileSync(path.join(root, file), "utf8");
  const { node, wrangler } = JSON.parse(read("package.json")).devDependencies;
  return `export const templates = ${JSON.stringify(Object.fromEntries(TEMPLATES.map((file) => [file, read(file)])))};
    export const versions = ${JSON.stringify({ node, wrangler })};`;
}

const bundle = (entry: string, name: string, options: esbuild.BuildOptions): Promise<esbuild.BuildResult> =>
  esbuild.build({ ...common, format: "esm", entryPoints: [entry], outfile: path.join(dist, name), ...options });

/** Writes each file as a gzipped data module, which an isolate loads at the first need, and gives the module that lists them. */
async function buildAssets(): Promise<string> {
  fs.rmSync(path.join(dist, "assets"), { recursive: true, force: true });
  fs.mkdirSync(path.join(dist, "assets"));
  const urls: Record<string, string> = {};
  const files: Record<string, PageScript> = {};
  const entries: string[] = [];
  for (const [name, entry] of Object.entries(SERVED)) {
    const loader: esbuild.BuildOptions["loader"] = name.endsWith(".js") ? { ".css": "text" } : {};
    const define = {
      LAZY_URL: JSON.stringify(urls["extras.js"] ?? ""),
      KEEPER_URL: JSON.stringify(urls["keeper.js"] ?? ""),
    };
    const options = { entryPoints: [entry], loader, format: "iife", define } satisfies esbuild.BuildOptions;
    const inPages = !name.startsWith("console");
    const bytes = inPages
      ? await buildScript(options)
      : (await esbuild.build({ ...common, ...options, minify: true, write: false })).outputFiles[0]!.text;
    fs.writeFileSync(path.join(dist, "assets", `${name}.bin`), zlib.gzipSync(bytes, { level: 9 }));
    const hash = createHash("sha256").update(bytes).digest("hex").slice(0, 12);
    urls[name] = `/_edgewise/assets/${name.replace(".", `-${hash}.`)}`;
    const source = MAY_BE_INLINE.includes(name) ? bytes : "";
    if (inPages) files[name.replace(".js", "")] = { hash: hashOf(bytes), source, url: urls[name], operations: [] };
    const type = `text/${name.endsWith(".js") ? "javascript" : "css"}; charset=utf-8`;
    entries.push(
      `["${name}", { url: "${urls[name]}", type: "${type}", gzipped: () => import("./assets/${name}.bin") }]`,
    );
  }
  const page = fs.readFileSync(path.join(root, "web/console/index.html"), "utf8");
  const scripts = JSON.stringify({ ...files, inline: await buildInlineKeepers() });
  fs.writeFileSync(path.join(dist, "assets", "page-scripts.json.bin"), scripts);
  return `export const assets = new Map([${entries.join(",")}]);
    export { default as pageScripts } from "./assets/page-scripts.json.bin";
    export const consolePage = ${JSON.stringify(page.replace(/console\.(?:js|css)/g, (name) => urls[name]!))};`;
}

/** Supplies generated modules, and leaves Wasm and data modules for wrangler to upload as they are. */
const supply = (modules: Record<string, string>): esbuild.Plugin => ({
  name: "supply",
  setup(build): void {
    build.onResolve({ filter: /^edgewise:module$/ }, () => ({ path: "./edgewise.wasm", external: true }));
    build.onResolve({ filter: /^edgewise:admin-module$/ }, () => ({ path: `./${ADMIN_MODULE}.wasm`, external: true }));
    build.onResolve({ filter: /\.bin$/ }, (file) => ({ path: file.path, external: true }));
    build.onResolve({ filter: /^edgewise:/ }, (file) => ({ path: file.path, namespace: "supplied" }));
    build.onLoad({ filter: /./, namespace: "supplied" }, (file) => ({
      contents: modules[file.path] ?? "",
      resolveDir: root,
    }));
  },
});
