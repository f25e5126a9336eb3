// Rust to dist/wasm: each module, its JavaScript glue and their types.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { dist, fail, output, root, run, runTogether } from "./shell.ts";
import { digestOf, isFresh, whenStale } from "./stamp.ts";
import { TARGET, wasmBindgen, wasmLinker, wasmToolchain } from "./toolchain.ts";

export const wasmDir: string = path.join(dist, "wasm");

interface Module {
  name: string;
  title: string;
  feature: string;
  /** Cargo's. */
  profile: string;
}

export const WORKER: Module = { name: "edgewise", title: "the worker", feature: "edge", profile: "wasm" };
export const COMMAND: Module = { name: "command", title: "the command", feature: "node", profile: "command" };

/** The part of the worker that neither a page view nor an event runs. An isolate loads it at the first need. */
export const ADMIN_MODULE = "admin";
/** The exports that belong to it. `web/worker` gets them from `loadAdminModule`. */
const ADMIN_EXPORTS = /^(__wbg_)?(registry|ledger|serveAdmin|recordQueued|adoptMerged)(_|$)/;

const INPUTS = ["src", "outline", "Cargo.toml", "Cargo.lock", "scripts/lib/build-wasm.ts", "scripts/bindgen"];
/** EDGEWISE_PROFILE keeps function names, for a profiler to show. */
const names = process.env.EDGEWISE_PROFILE ? "-g" : "--strip-debug";

const stampOf = ({ name }: Module): string => path.join(wasmDir, `${name}.stamp`);
export const wasmDigest = (): string => digestOf(INPUTS) + names;

export const isCompiled = (module: Module): boolean => isFresh(stampOf(module), wasmDigest());

export const buildWasm = (module: Module): Promise<void> =>
  whenStale(stampOf(module), wasmDigest(), () => buildModule(module));

async function buildModule(module: Module): Promise<void> {
  const [bindgen, { name, title }] = [wasmBindgen(), module];
  if (module !== WORKER) return run(bindgen, [compile(module, []), wasmDir, name]);
  // V8 compiles a function whole at its first call, so large ones are kept apart, here and by wasm-opt.
  const compiled = compile(module, ["--emit=obj", "-Cllvm-args=-inline-max-stacksize=128"]);
  const halves = [name, ADMIN_MODULE].map((half) => path.join(wasmDir, `${half}_bg.wasm`));
  console.log(`Splitting ${title}, and writing its glue…`);
  fs.rmSync(path.join(wasmDir, "snippets"), { recursive: true, force: true });
  run(bindgen, [compiled, wasmDir, name, listAdminFunctions(compiled), halves[1]!]);
  const enabled = ["simd", "bulk-memory", "nontrapping-float-to-int", "reference-types", "sign-ext", "multivalue"];
  // Like beside like gzips smaller.
  const passes = ["-Os", "--one-caller-inline-max-function-size=40", "--reorder-functions-by-name", names];
  const options = [...passes, ...enabled.map((one) => `--enable-${one}`)];
  console.log(`Optimising ${title}…`);
  await runTogether(
    "wasm-opt",
    halves.map((half) => [half, "-o", half, ...options]),
  );
}

/** Gives the path of the Wasm. `options` are rustc's, for this crate alone. */
function compile({ title, feature, profile }: Module, options: string[]): string {
  const [toolchain, target] = [wasmToolchain(), path.join(root, "target", "wasm-build")];
  // Panic messages name source files, which should not say whose machine built them.
  const flags = [...toolchain.rustflags, "-Ctarget-feature=+simd128", `--remap-path-prefix=${os.homedir()}=~`];
  const library = ["--lib", "--crate-type", "cdylib", "--profile", profile, "--target", TARGET];
  const features = ["--no-default-features", "--features", feature];
  console.log(`Compiling ${title} to Wasm…`);
  run(toolchain.cargo, ["rustc", "--locked", ...library, ...features, "--", ...options], {
    env: { ...toolchain.env, CARGO_TARGET_DIR: target, CARGO_ENCODED_RUSTFLAGS: flags.join("\x1f") },
  });
  return path.join(target, TARGET, profile, "edgewise.wasm");
}

/**
 * Lists in a file the functions that only the admin module's exports can reach, and gives its path. The linker knows
 * that exactly, even for calls through pointers: they are what it would leave out if those exports were gone.
 */
function listAdminFunctions(compiled: string): string {
  const inBuild = (file: string): string => path.join(path.dirname(compiled), file);
  const exported = WebAssembly.Module.exports(new WebAssembly.Module(fs.readFileSync(compiled)));
  const roots = exported.filter(({ name, kind }) => kind === "function" && !ADMIN_EXPORTS.test(name));
  // In a file, since there are thousands.
  fs.writeFileSync(inBuild("roots.txt"), roots.map(({ name }) => `--export=${name}`).join("\n"));
  const options = ["-flavor", "wasm", "--no-entry", "--allow-undefined", "--no-demangle", "--print-gc-sections"];
  const files = [`@${inBuild("roots.txt")}`, inBuild("deps/edgewise.o"), "-o", inBuild("without-admin.wasm")];
  const report = output(wasmLinker(), [...options, ...files], { maxBuffer: 2 ** 28 });
  const symbols =
    report?.match(/(?<=:\().+(?=\)\r?$)/gm) ?? fail("The linker did not list the admin module's functions.");
  fs.writeFileSync(inBuild("admin-functions.txt"), symbols.join("\n"));
  return inBuild("admin-functions.txt");
}
