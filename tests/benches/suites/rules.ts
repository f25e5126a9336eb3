// How cost grows with the rules.
import { setTimeout as sleep } from "node:timers/promises";
import { call } from "../lib/client.ts";
import { edgewise, experiment, ruleFile, SWAPPED, swapHeading } from "../lib/contenders.ts";
import { checkedVisit, median, race, type Setting } from "../lib/race.ts";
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

/** Both lanes are deployed with one flag, and find other rules in KV. What the many cost is the difference. */
export async function pushed(setting: Setting): Promise<void> {
  const { origin, middle, rounds } = setting;
  const hero = experiment(swapHeading);
  const lanes = [1, 500].map((count) => ({
    script: edgewise({ [`deployed-${count}`]: hero }),
    file: JSON.parse(ruleFile({ hero, ...elsewhere(count - 1) })) as object,
    cookie: "",
    times: [] as number[],
  }));
  for (let round = -1; round < 3 * rounds; round++) {
    for (const lane of lanes) {
      const worker = await launch(lane.script, origin);
      if (round < 0) await call(worker, "api/rules", lane.file);
      await sleep(100);
      const before = worker.cpu();
      const { cookie, body } = await checkedVisit(worker, middle, SWAPPED, { cookie: lane.cookie });
      await sleep(100);
      if (!body.includes('"hero"')) throw new Error("the pushed rules were not taken on");
      if (round < 0) lane.cookie = cookie;
      else lane.times.push(worker.cpu() - before);
      worker.stop();
    }
  }
  const [one, all] = lanes.map(({ times }) => median(times)) as [number, number];
  const warm = (await race(setting, { ours: { script: edgewise({ hero }), shows: SWAPPED } }, [middle]))[0]!.ours.cpu;
  printTable(
    "A new isolate's first page under pushed rules: CPU ms",
    ["1 flag", "500 flags", "difference", "a warm page view", "difference in warm page views"],
    [[one, all, all - one, warm, (all - one) / warm]],
  );
}
