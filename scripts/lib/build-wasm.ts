// Rust to dist/wasm: the optimised module, its JavaScript glue and their types.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { dist, root, run } from "./shell.ts";
import { digestOf, whenStale } from "./stamp.ts";
import { TARGET, wasmBindgen, wasmToolchain } from "./toolchain.ts";

export const wasmDir: string = path.join(dist, "wasm");

export async function buildWasm(): Promise<void> {
  // EDGEWISE_PROFILE keeps function names, for a profiler to show.
  const names = process.env.EDGEWISE_PROFILE ? "-g" : "--strip-debug";
  const digest = digestOf(["src", "outline", "Cargo.toml", "Cargo.lock", "scripts/lib/build-wasm.ts"]) + names;
  await whenStale(path.join(wasmDir, "stamp"), digest, () => {
    const toolchain = wasmToolchain();
    const bindgen = wasmBindgen();
    console.log("Building the worker's Wasm…");
    const target = path.join(root, "target", "wasm-build");
    // Panic messages name source files, which should not say whose machine built them.
    const flags = [...toolchain.rustflags, "-Ctarget-feature=+simd128", `--remap-path-prefix=${os.homedir()}=~`];
    const features = ["--no-default-features", "--features", "edge"];
    const library = ["--lib", "--crate-type", "cdylib", "--profile", "wasm", "--target", TARGET];
    run(toolchain.cargo, ["rustc", "--locked", ...library, ...features], {
      env: { ...toolchain.env, CARGO_TARGET_DIR: target, CARGO_ENCODED_RUSTFLAGS: flags.join("\x1f") },
    });
    const compiled = path.join(target, TARGET, "wasm", "edgewise.wasm");
    fs.rmSync(path.join(wasmDir, "snippets"), { recursive: true, force: true });
    run(bindgen, [compiled, "--out-dir", wasmDir, "--target", "web", "--experimental-reset-state-function"]);
    const module = path.join(wasmDir, "edgewise_bg.wasm");
    const enabled = ["simd", "bulk-memory", "nontrapping-float-to-int", "reference-types", "sign-ext", "multivalue"];
    // V8 compiles a function whole at its first call, so large ones are kept apart. Like beside like gzips smaller.
    const passes = ["-Os", "--one-caller-inline-max-function-size=40", "--reorder-functions-by-name", names];
    run("wasm-opt", [module, "-o", module, ...passes, ...enabled.map((feature) => `--enable-${feature}`)]);
  });
}
