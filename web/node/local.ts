// The built worker in workerd, with KV and Durable Objects, as wrangler.toml would deploy it.
//
// This uses Miniflare, the engine inside `wrangler dev`, by itself: `wrangler dev` passes every page through
// a strict HTML rewriter of its own, which cuts some pages short and refuses some encodings.
import fs from "node:fs";
import path from "node:path";
import type { convertV4MiniflareOptions } from "miniflare";

export interface Build {
  /** The folder that holds it. */
  dist: string;
  /** The source of the worker's entry. */
  entry: string;
  compatibilityDate: string;
}

export interface LocalWorker {
  rules: Uint8Array;
  variables: Record<string, string>;
  port?: number;
  /** Where storage is kept. Without it, in memory. */
  state?: string;
  /** Binds the queue that wrangler.toml describes. */
  queue?: boolean;
  /** Takes the worker's log lines, which otherwise go to the terminal. */
  log?: (line: string) => void;
}

export interface Module {
  type: "ESModule" | "CompiledWasm" | "Data";
  path: string;
  contents: string | Uint8Array;
}

/** The modules that a deploy uploads, the entry first. */
export function modulesOf({ dist, entry }: Build, rules: Uint8Array): Module[] {
  const built = (type: Module["type"], file: string): Module => ({
    type,
    path: `dist/${file}`,
    contents:
      type === "ESModule" ? fs.readFileSync(path.join(dist, file), "utf8") : fs.readFileSync(path.join(dist, file)),
  });
  return [
    { type: "ESModule", path: "worker.js", contents: entry.replaceAll('"edgewise"', '"./dist/worker.js"') },
    { type: "Data", path: "edgewise.jsonc", contents: rules },
    built("ESModule", "worker.js"),
    built("CompiledWasm", "edgewise.wasm"),
    built("CompiledWasm", "admin.wasm"),
    ...fs.readdirSync(path.join(dist, "assets")).map((file) => built("Data", `assets/${file}`)),
  ];
}

export function optionsOf(build: Build, worker: LocalWorker): Parameters<typeof convertV4MiniflareOptions>[0] {
  const { rules, variables, port = 0, state, queue, log } = worker;
  const root = path.dirname(build.dist);
  return {
    name: "edgewise",
    host: "127.0.0.1",
    port,
    // A fixed stand-in for the visitor's place, instead of asking Cloudflare.
    cf: false,
    compatibilityDate: build.compatibilityDate,
    modulesRoot: root,
    modules: modulesOf(build, rules).map((module) => ({ ...module, path: path.join(root, module.path) })),
    bindings: { EDGEWISE_LOCAL: "1", ...variables },
    kvNamespaces: ["EDGEWISE_RULES"],
    durableObjects: {
      EDGEWISE_REGISTRY: { className: "Registry", useSQLite: true },
      EDGEWISE_LEDGER: { className: "Ledger", useSQLite: true },
    },
    ...(queue && {
      queueProducers: { EDGEWISE_QUEUE: "edgewise-counts" },
      queueConsumers: { "edgewise-counts": { maxBatchSize: 100, maxRetries: 100 } },
    }),
    ...(state && { resourcePersistencePath: state }),
    ...(log && { handleStructuredLogs: ({ message }) => log(message) }),
  };
}
