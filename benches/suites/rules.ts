// How cost grows with the rules.
import { call } from "../lib/client.ts";
import { edgewise, experiment, ruleFile, SWAPPED, swapHeading } from "../lib/contenders.ts";
import { median, race, type Setting } from "../lib/race.ts";
import { printTable } from "../lib/table.ts";
import { launch } from "../lib/workerd.ts";

const many = (count: number, make: (index: number) => object): Record<string, object> =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`flag-${index}`, make(index)]));
const elsewhere = (count: number): Record<string, object> =>
  many(count, (index) => experiment(swapHeading, [`/section-${index}/*`]));

/** A flag that code reads, with a condition and a split. */
const read = (): object => ({
  pages: ["/gzipped/*"],
  default: "off",
  variants: { off: {}, on: {} },
  rules: [{ when: { field: "language", operator: "eq", value: "en" }, split: { off: 1, on: 1 } }],
});

export async function flags(setting: Setting): Promise<void> {
  const beside = (others: Record<string, object>) => ({
    script: edgewise({ hero: experiment(swapHeading), ...others }),
    shows: SWAPPED,
  });
  const runners = { alone: beside({}), far: beside(elsewhere(1000)), near: beside(many(50, read)) };
  const { alone, far, near } = (await race(setting, runners, [setting.middle]))[0]!;
  const row = (name: string, cpu: number): (string | number)[] => [name, cpu, cpu - alone.cpu, cpu / alone.cpu];
  printTable(
    "More flags, on the page nearest 100 KB: CPU ms per request",
    ["", "CPU", "added", "ratio"],
    [row("one flag", alone.cpu), row("and 1,000 on other pages", far.cpu), row("and 50 on this page", near.cpu)],
  );
}

export async function compile({ origin, rounds }: Setting): Promise<void> {
  const worker = await launch(edgewise({}), origin);
  const sizes = [200, 2000].map((count) => ({
    file: JSON.parse(ruleFile(elsewhere(count))) as object,
    times: [] as number[],
  }));
  for (let round = -10; round < rounds; round++) {
    for (const { file, times } of sizes) {
      const before = worker.cpu();
      await call(worker, "api/check", file);
      if (round >= 0) times.push(worker.cpu() - before);
    }
  }
  worker.stop();
  const [small, large] = sizes.map(({ times }) => median(times)) as [number, number];
  printTable(
    "Checking and compiling a rule file through the admin API: CPU ms",
    ["200 flags", "2,000 flags", "ratio"],
    [[small, large, large / small]],
  );
}
