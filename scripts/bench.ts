// `npm run bench`
import os from "node:os";
import { serveOrigin } from "../tests/benches/lib/origin.ts";
import { loadPages } from "../tests/benches/lib/pages.ts";
import type { Setting } from "../tests/benches/lib/race.ts";
import { counting, ledger } from "../tests/benches/suites/ledger.ts";
import { memory } from "../tests/benches/suites/memory.ts";
import { outage } from "../tests/benches/suites/outage.ts";
import { file, heading, links } from "../tests/benches/suites/pages.ts";
import { paint } from "../tests/benches/suites/paint.ts";
import { compile, flags, pushed } from "../tests/benches/suites/rules.ts";
import { start } from "../tests/benches/suites/start.ts";
import { storage } from "../tests/benches/suites/storage.ts";
import { build } from "./lib/build.ts";
import { readArguments, typedPath, wholeNumber } from "./lib/options.ts";
import { fail } from "./lib/shell.ts";

const SUITES: Record<string, (setting: Setting) => Promise<void>> = {
  heading,
  links,
  file,
  flags,
  compile,
  start,
  pushed,
  paint,
  counting,
  storage,
  outage,
  memory,
  ledger,
};

const { values, positionals } = readArguments(
  `npm run bench -- [FOLDER] [--only SUITE,…] [--rounds N]

  FOLDER    its bench-*.html files, or else all its .html files (default: generated pages)
  --only    some of ${Object.keys(SUITES).join(", ")}
  --rounds  how many rounds each median is taken from (default: 15)`,
  { only: { type: "string", default: Object.keys(SUITES).join() }, rounds: { type: "string", default: "15" } },
);
if (process.platform !== "linux") fail("The benchmark reads CPU time from /proc, so it needs Linux.");
const suites = values.only.split(",").map((name) => SUITES[name] ?? fail(`--only ${name}: there is no such suite`));
const rounds = wholeNumber("rounds", values.rounds, 1, 200);
const pages = loadPages(positionals[0] && typedPath(positionals[0]));

await build();
const origin = await serveOrigin(pages);
const distances = pages.map(({ bytes }) => Math.abs(bytes.length - 100_000));
const middle = `/gzipped/${distances.indexOf(Math.min(...distances))}`;
console.log(
  `${os.availableParallelism()} cores of ${os.cpus()[0]?.model}; medians of ${rounds} rounds. Compare within one run only.`,
);
for (const suite of suites) await suite({ origin: origin.url, pages, middle, rounds });
process.exit(0);
