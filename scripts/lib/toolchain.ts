// Finds or installs a Rust compiler that can target Wasm, and wasm-bindgen.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { aptInstall, cache, fail, output, root, run } from "./shell.ts";
import { digestOf } from "./stamp.ts";

export const TARGET = "wasm32-unknown-unknown";

export interface Toolchain {
  cargo: string;
  env: Record<string, string>;
  rustflags: string[];
}

/** rustup's own target where it can be had; otherwise Debian's compiler, with its library built here. */
export function wasmToolchain(): Toolchain {
  if (!output("rustc", ["--version"])) fail("Building Edgewise needs Rust. Install it from https://rustup.rs.");
  const rustup: Toolchain = { cargo: "cargo", env: {}, rustflags: [] };
  const libraries = output("rustc", ["--print", "target-libdir", "--target", TARGET]);
  if (libraries && fs.existsSync(libraries)) return rustup;
  if (!fs.existsSync(debianLibraries())) {
    console.log(`Adding the ${TARGET} target with rustup…`);
    if (output("rustup", ["target", "add", TARGET], { timeout: 180_000 }) !== undefined) return rustup;
    console.log("rustup could not add it, so it will be built from Debian's packages.");
    aptInstall(["rustc-web", "cargo-web", "rust-web-src"]);
    buildStandardLibrary();
  }
  return { cargo: DEBIAN_CARGO, env: debianEnv(), rustflags: ["--sysroot", debianSysroot()] };
}

/** The linker that comes with Rust. */
export const wasmLinker = (): string =>
  path.join(output("rustc", ["--print", "target-libdir"]) ?? "", "..", "bin", "rust-lld");

const BINDGEN = "scripts/bindgen";

/** The program that writes a module's JavaScript glue. */
export function wasmBindgen(): string {
  const [linked, tool] = [lockedVersion(".", "wasm-bindgen"), lockedVersion(BINDGEN, "wasm-bindgen-cli-support")];
  if (linked !== tool) fail(`The project has wasm-bindgen ${linked}, so ${BINDGEN} needs that too, not ${tool}.`);
  const sources = ["Cargo.toml", "Cargo.lock", "main.rs", "split.rs"].map((file) => `${BINDGEN}/${file}`);
  const home = path.join(cache, `bindgen-${digestOf(sources)}`);
  const program = path.join(home, "bin", process.platform === "win32" ? "bindgen.exe" : "bindgen");
  if (!fs.existsSync(program)) {
    console.log(`Installing wasm-bindgen ${tool} into ${home} (once)…`);
    const what = ["--path", BINDGEN, "--example", "bindgen", "--target-dir", path.join(root, "target", "bindgen")];
    run("cargo", ["install", "--locked", "--debug", "--root", home, ...what]);
  }
  return program;
}

function lockedVersion(folder: string, crate: string): string {
  const file = path.join(root, folder, "Cargo.lock");
  const entry = new RegExp(`name = "${crate}"\\s+version = "(.+)"`).exec(fs.readFileSync(file, "utf8"));
  return entry?.[1] ?? fail(`${file} lacks ${crate}.`);
}

const DEBIAN_RUSTC = "/usr/bin/rustc";
const DEBIAN_CARGO = "/usr/bin/cargo";

const debianSysroot = (): string =>
  path.join(cache, `sysroot-${output(DEBIAN_RUSTC, ["--version"])?.split(" ")[1] ?? "none"}`);
const debianLibraries = (): string => path.join(debianSysroot(), "lib", "rustlib", TARGET, "lib");

const debianEnv = (): Record<string, string> => ({
  RUSTC: DEBIAN_RUSTC,
  CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER: wasmLinker(),
});

function buildStandardLibrary(): void {
  console.log("Building Rust's standard library for Wasm (about a minute, once)…");
  const crate = fs.mkdtempSync(path.join(os.tmpdir(), "edgewise-std-"));
  fs.mkdirSync(path.join(crate, "src"));
  fs.writeFileSync(path.join(crate, "src", "lib.rs"), "");
  fs.writeFileSync(path.join(crate, "Cargo.toml"), '[package]\nname = "empty"\nversion = "0.0.0"\nedition = "2021"\n');
  const built = path.join(crate, "target");
  const RUSTFLAGS = "-Zforce-unstable-if-unmarked -Cembed-bitcode=yes";
  run(DEBIAN_CARGO, ["build", "--release", "--target", TARGET, "-Zbuild-std=std,panic_abort"], {
    cwd: crate,
    env: { ...debianEnv(), RUSTC_BOOTSTRAP: "1", RUSTFLAGS, CARGO_TARGET_DIR: built },
  });
  // Renamed into place last, so that an interrupted copy is never taken for a whole library.
  const staging = `${debianLibraries()}.partial`;
  fs.cpSync(path.join(built, TARGET, "release", "deps"), staging, {
    recursive: true,
    filter: (file) => !path.basename(file).includes("empty") && !file.endsWith(".d"),
  });
  fs.renameSync(staging, debianLibraries());
  fs.rmSync(crate, { recursive: true });
}
