// `npm test [-- SUITE…]`
import { build } from "./lib/build.ts";
import { chromiumPath } from "./lib/chromium.ts";
import { fail, offline, run } from "./lib/shell.ts";

/** `core` is Cargo's; each of the others is a folder of tests/. */
const SUITES = ["core", "cli", "worker", "browser", "apps", "package"];
/** These install servers or browsers with apt, so they run only when they are asked for. */
const BY_NAME = ["wordpress", "engines"];

const asked = process.argv.length > 2 ? process.argv.slice(2) : SUITES;
const unknown = asked.find((suite) => ![...SUITES, ...BY_NAME].includes(suite));
if (unknown) fail(`There is no suite \`${unknown}\`. Choose from ${[...SUITES, ...BY_NAME].join(", ")}.`);

if (asked.includes("core")) run("cargo", ["test", "--locked", "--workspace"]);
if (asked.includes("cli") || asked.includes("wordpress")) run("cargo", ["build", "--locked"]);
const usual = asked.filter((suite) => suite !== "core" && !BY_NAME.includes(suite));
// The others go apart, since they install the same apps.
for (const folders of [usual, asked.filter((suite) => BY_NAME.includes(suite))]) {
  if (folders.length === 0) continue;
  await build();
  const files = folders.map((folder) => `tests/${folder}/*.test.js`);
  const options = ["--test-concurrency=2", "--test-timeout=900000", "--test-reporter=spec"];
  run(process.execPath, ["--disable-warning=ExperimentalWarning", "--test", ...options, ...files], {
    env: { ...offline, CHROMIUM: chromiumPath() },
  });
}
