// `npm run lint`: formatting, Clippy, oxlint and types.
import fs from "node:fs";
import { build } from "./lib/build.ts";
import { checkReleased } from "./lib/released.ts";
import { run } from "./lib/shell.ts";

const SCRIPTED = ["worker.js", "fixtures/apps", "scripts", "types", "tests", "web"];

run("cargo", ["fmt", "--all", "--check"]);
run("rustfmt", ["--check", "--edition", "2024", ...fs.globSync(["tests/fuzz/targets/*.rs", "scripts/bindgen/*.rs"])]);
run("cargo", ["clippy", "--locked", "--workspace", "--all-features", "--all-targets", "--", "-D", "warnings"]);
checkReleased();
run("prettier", ["--check", "--log-level=warn", ...SCRIPTED]);
run("oxlint", ["--deny-warnings", "--config=scripts/oxlint.json", "--ignore-pattern=web/generated", ...SCRIPTED]);
// The worker's types include those of its Wasm.
await build();
for (const project of [".", "web", "web/worker", "web/console", "web/editor"]) run("tsc", ["--strict", "-p", project]);
