#!/usr/bin/env node
// `edgewise-check [FILE]`: checks one rule file with the worker's own Wasm, so that it takes no Rust.
import fs from "node:fs";
import * as wasm from "#wasm";

const file = process.argv[2] ?? "edgewise.jsonc";
wasm.initSync({ module: fs.readFileSync(new URL("edgewise.wasm", import.meta.url)) });
try {
  wasm.deploy(file, fs.readFileSync(file));
  process.stderr.write(wasm.warnings(file).replace(/^(.*?:\d+:\d+:)/gm, "$1 warning:"));
} catch (errors) {
  console.error(
    errors instanceof Error ? `${file}: cannot read the file: ${errors.message}` : String(errors).trimEnd(),
  );
  process.exitCode = 1;
}
