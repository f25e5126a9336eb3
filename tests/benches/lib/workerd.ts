// One worker in a workerd process of its own, so that the process's CPU time is the worker's.
import { execFileSync, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { createRequire } from "node:module";
import os from "node:os";
import path from "node:path";
import readline from "node:readline";
import type { Readable } from "node:stream";
import { compatibilityDate, type Module } from "../../../scripts/lib/local.ts";

export interface Script {
  modules: Module[];
  /** It gets Edgewise's KV namespace and Durable Objects. */
  stores?: boolean;
}

export interface Running {
  port: number;
  /** Milliseconds on a CPU so far, over all threads. */
  cpu(): number;
  /** Resident memory, in megabytes. */
  memory(): number;
  stop(): void;
}

export const TOKEN = "bench";
const WORKERD: string = createRequire(import.meta.url)("workerd").default;
const KINDS: Record<Module["type"], string> = { ESModule: "esModule", CompiledWasm: "wasm", Data: "data" };

function configuration({ modules, stores }: Script, origin: string, folder: string): string {
  const listed = modules.map(({ type, path: name }, index) => `(name = "${name}", ${KINDS[type]} = embed "${index}")`);
  const texts = Object.entries({ ORIGIN: origin, ADMIN_TOKEN: TOKEN, API_KEY: TOKEN }).map(
    ([name, text]) => `(name = "${name}", text = "${text}")`,
  );
  const objects = ["Registry", "Ledger"];
  const storeBindings = [
    '(name = "EDGEWISE_RULES", kvNamespace = "kv")',
    ...objects.map((name) => `(name = "EDGEWISE_${name.toUpperCase()}", durableObjectNamespace = "${name}")`),
  ];
  const storage = `durableObjectStorage = (localDisk = "disk"),
    durableObjectNamespaces = [${objects.map((name) => `(className = "${name}", uniqueKey = "${name}", enableSql = true)`).join()}],`;
  // The same script finds its KV value again, as a new isolate of a deployed worker does.
  const namespace = modules.reduce((hash, { contents }) => hash.update(contents), createHash("sha256")).digest("hex");
  const address = new URL(origin).host;
  return `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      v8Flags = [${process.env.EDGEWISE_PROFILE ? '"--perf-basic-prof"' : ""}],
      sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
      services = [
        (name = "origin", external = (address = "${address}", http = ())),
        (name = "kv", external = (address = "${address}", http = (injectRequestHeaders = [(name = "x-kv", value = "${namespace}")]))),
        (name = "disk", disk = (path = "${folder}", writable = true)),
        (name = "main", worker = (
          modules = [${listed.join()}],
          bindings = [${[...texts, ...(stores ? storeBindings : [])].join()}],
          ${stores ? storage : ""}
          compatibilityDate = "${compatibilityDate}",
          globalOutbound = "origin",
        )),
      ],
    );`;
}

/** `inspector` is a port for V8's inspector, which slows the worker down. */
export async function launch(script: Script, origin: string, inspector?: string): Promise<Running> {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "edgewise-bench-"));
  script.modules.forEach(({ contents }, index) => fs.writeFileSync(path.join(folder, String(index)), contents));
  fs.writeFileSync(path.join(folder, "config.capnp"), configuration(script, origin, folder));
  // Compiled beforehand, since reading the text form costs CPU for each byte of a script, which no deployed worker pays.
  const compiled = execFileSync(WORKERD, ["compile", "--config-only", "config.capnp"], {
    cwd: folder,
    maxBuffer: 2 ** 26,
  });
  fs.writeFileSync(path.join(folder, "config.bin"), compiled);
  const child = spawn(
    WORKERD,
    [
      "serve",
      "--binary",
      "config.bin",
      "--control-fd=3",
      ...(inspector ? [`--inspector-addr=127.0.0.1:${inspector}`] : []),
    ],
    {
      cwd: folder,
      stdio: ["ignore", "inherit", "inherit", "pipe"],
    },
  );
  const stop = (): void => {
    process.off("exit", stop);
    child.kill("SIGKILL");
    fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  };
  process.setMaxListeners(0).on("exit", stop);
  let port: number | undefined;
  for await (const line of readline.createInterface(child.stdio[3] as Readable)) {
    const event: { socket?: string; port: number } = JSON.parse(line);
    if (event.socket !== "http") continue;
    port = event.port;
    break;
  }
  if (!port) throw new Error("workerd did not start");
  const read = (file: string): string => fs.readFileSync(`/proc/${child.pid}/${file}`, "utf8");
  return {
    port,
    cpu: () =>
      fs
        .readdirSync(`/proc/${child.pid}/task`)
        .reduce((sum, thread) => sum + parseInt(read(`task/${thread}/schedstat`)) / 1e6, 0),
    memory: () => Number(/VmRSS:\s*(\d+)/.exec(read("status"))?.[1]) / 1024,
    stop,
  };
}
