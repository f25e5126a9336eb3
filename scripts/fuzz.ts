// `npm run fuzz`: libFuzzer against the invariants in tests/core/invariants.rs.
import fs from "node:fs";
import path from "node:path";
import { readArguments, wholeNumber } from "./lib/options.ts";
import { fail, output, root, run } from "./lib/shell.ts";

const folder = path.join(root, "tests", "fuzz");
const TARGETS = fs.readdirSync(path.join(folder, "targets")).map((file) => path.basename(file, ".rs"));
const COVERAGE = ["level=4", "inline-8bit-counters", "pc-table", "trace-compares"].map(
  (option) => `-Cllvm-args=-sanitizer-coverage-${option}`,
);
/** Real input for the targets that would take long to find any by chance. */
const SEEDS: Record<string, string> = { rules: "edgewise.jsonc", html: "fixtures/demo/site/index.html" };

const { values, positionals } = readArguments(
  `npm run fuzz -- [TARGET…] [--seconds N]\n\n  TARGET  ${TARGETS.join(", ")} (default: all)`,
  {
    seconds: { type: "string", default: "60" },
  },
);
const seconds = wholeNumber("seconds", values.seconds, 1, 86_400);
// Naming the target keeps the flags from build scripts, which are not linked with the fuzzer.
const host = /host: (.*)/.exec(output("rustc", ["-vV"]) ?? "")?.[1] ?? fail("Fuzzing needs Rust.");
const RUSTFLAGS = ["-Cpasses=sancov-module", "-Coverflow-checks", ...COVERAGE].join(" ");
run("cargo", ["build", "--release", "--examples", "--target", host], { cwd: folder, env: { RUSTFLAGS } });

for (const target of positionals.length > 0 ? positionals : TARGETS) {
  const corpus = path.join(folder, "corpus", target);
  fs.mkdirSync(corpus, { recursive: true });
  if (SEEDS[target]) fs.copyFileSync(path.join(root, SEEDS[target]), path.join(corpus, "seed"));
  const limits = [
    `-max_total_time=${seconds}`,
    "-timeout=5",
    "-verbosity=0",
    "-print_final_stats=1",
    `-artifact_prefix=${corpus}-`,
  ];
  console.log(`Fuzzing ${target} for ${seconds} s…`);
  run(path.join(folder, "target", host, "release", "examples", target), [corpus, ...limits]);
}
