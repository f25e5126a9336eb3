// Programs that were written against a release must go on compiling. Its own tests and examples stand for them.
import fs from "node:fs";
import path from "node:path";
import { root, run } from "./shell.ts";

/** The commit of each release. */
const RELEASES = ["b0358dc", "840ef6a"];

/** Checks each release's tests and examples, unchanged, against today's crate. It needs the history in git. */
export function checkReleased(): void {
  const target = path.resolve(root, process.env.CARGO_TARGET_DIR ?? "target");
  for (const commit of RELEASES) {
    const folder = path.join(target, "released", commit);
    const archive = path.join(folder, "files.tar");
    fs.rmSync(folder, { recursive: true, force: true });
    fs.mkdirSync(folder, { recursive: true });
    run("git", [
      "archive",
      `--output=${archive}`,
      commit,
      "tests/core",
      "examples",
      "fixtures/demo",
      "edgewise.schema.json",
      "edgewise.jsonc",
    ]);
    run("tar", ["-xf", archive], { cwd: folder });
    for (const name of ["src", "outline", "Cargo.lock", "README.md"])
      fs.cpSync(path.join(root, name), path.join(folder, name), { recursive: true, preserveTimestamps: true });
    // The same manifest gives the same dependencies, which Clippy has just checked.
    const manifest = fs.readFileSync(path.join(root, "Cargo.toml"), "utf8");
    fs.writeFileSync(path.join(folder, "Cargo.toml"), `${manifest}\n[workspace.lints.rust]\ndeprecated = "allow"\n`);
    const options = { cwd: folder, env: { CARGO_TARGET_DIR: target } };
    run("cargo", ["check", "--locked", "--all-features", "--test", "core", "--examples"], options);
  }
}
