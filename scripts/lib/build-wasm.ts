// Rust to dist/wasm: each module, its JavaScript glue and their types.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { dist, root, run } from "./shell.ts";
import { digestOf, isFresh, whenStale } from "./stamp.ts";
import { TARGET, wasmBindgen, wasmToolchain } from "./toolchain.ts";

export const wasmDir: string = path.join(dist, "wasm");

interface Module {
  name: string;
  title: string;
  feature: string;
  /** Cargo's. Only `wasm` is then optimised further. */
  profile: string;
}

export const WORKER: Module = { name: "edgewise", title: "the worker", feature: "edge", profile: "wasm" };
export const COMMAND: Module = { name: "command", title: "the command", feature: "node", profile: "command" };

const INPUTS = ["src", "outline", "Cargo.toml", "Cargo.lock", "scripts/lib/build-wasm.ts", "scripts/bindgen/main.rs"];
/** EDGEWISE_PROFILE keeps function names, for a profiler to show. */
const names = process.env.EDGEWISE_PROFILE ? "-g" : "--strip-debug";

const stampOf = ({ name }: Module): string => path.join(wasmDir, `${name}.stamp`);
export const wasmDigest = (): string => digestOf(INPUTS) + names;

export const isCompiled = (module: Module): boolean => isFresh(stampOf(module), wasmDigest());

export const buildWasm = (module: Module): Promise<void> =>
  whenStale(stampOf(module), wasmDigest(), () => buildModule(module));

function buildModule({ name, title, feature, profile }: Module): void {
  const [toolchain, bindgen, target] = [wasmToolchain(), wasmBindgen(), path.join(root, "target", "wasm-build")];
  // Panic messages name source files, which should not say whose machine built them.
  const flags = [...toolchain.rustflags, "-Ctarget-feature=+simd128", `--remap-path-prefix=${os.homedir()}=~`];
  const library = ["--lib", "--crate-type", "cdylib", "--profile", profile, "--target", TARGET];
  console.log(`Compiling ${title} to Wasm…`);
  run(toolchain.cargo, ["rustc", "--locked", ...library, "--no-default-features", "--features", feature], {
    env: { ...toolchain.env, CARGO_TARGET_DIR: target, CARGO_ENCODED_RUSTFLAGS: flags.join("\x1f") },
  });
  const compiled = path.join(target, TARGET, profile, "edgewise.wasm");
  const glue = [compiled, wasmDir, name];
  console.log(`Writing the glue of ${title}…`);
  if (profile !== "wasm") return run(bindgen, [...glue, "--remove-name-section"]);
  fs.rmSync(path.join(wasmDir, "snippets"), { recursive: true, force: true });
  run(bindgen, [...glue, "--reset-state-function"]);
  const module = path.join(wasmDir, `${name}_bg.wasm`);
  const enabled = ["simd", "bulk-memory", "nontrapping-float-to-int", "reference-types", "sign-ext", "multivalue"];
  // V8 compiles a function whole at its first call, so large ones are kept apart. Like beside like gzips smaller.
  const passes = ["-Os", "--one-caller-inline-max-function-size=40", "--reorder-functions-by-name", names];
  console.log(`Optimising ${title}…`);
  run("wasm-opt", [module, "-o", module, ...passes, ...enabled.map((one) => `--enable-${one}`)]);
}
