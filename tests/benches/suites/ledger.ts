// What counting costs.
import { call } from "../lib/client.ts";
import { edgewise, experiment, SWAPPED, swapHeading } from "../lib/contenders.ts";
import { median, race, type Setting } from "../lib/race.ts";
import { printTable } from "../lib/table.ts";
import { launch, type Running } from "../lib/workerd.ts";

const flags = { hero: experiment(swapHeading) };

const IDLE_LEDGER = `import { edgewise } from "edgewise";
  import rules from "./edgewise.jsonc";
  export { Registry } from "edgewise";
  export class Ledger { async fetch(request) { await request.text(); return new Response(""); } }
  export default edgewise(rules);`;

export async function counting(setting: Setting): Promise<void> {
  const runners = {
    returning: { script: edgewise(flags), shows: SWAPPED },
    first: { script: edgewise(flags), shows: SWAPPED, fresh: true },
    sending: { script: edgewise(flags, IDLE_LEDGER), shows: SWAPPED, fresh: true },
  };
  const { returning, first, sending } = (await race(setting, runners, [setting.middle]))[0]!;
  printTable(
    "A counted first visit to the page nearest 100 KB: CPU ms",
    ["a returning visit", "a first visit", "of which the worker", "of which the ledger"],
    [[returning.cpu, first.cpu, sending.cpu, first.cpu - sending.cpu]],
  );
}

let visitors = 0;

/** Sends new visitors' exposures, and gives the events per second. */
async function expose(worker: Running, count: number, batch: number): Promise<number> {
  const [began, end] = [performance.now(), visitors + count];
  const event = (): object => ({
    id: "1",
    type: "exposure",
    flag: "hero",
    variant: visitors % 2 ? "control" : "changed",
    uid: `v${visitors++}`,
  });
  const sender = async (): Promise<void> => {
    for (let left = end - visitors; left > 0; left = end - visitors)
      await call(worker, "events", { events: Array.from({ length: batch }, event) });
  };
  await Promise.all(Array.from({ length: batch === 1 ? 16 : 2 }, sender));
  return count / ((performance.now() - began) / 1000);
}

export async function ledger({ origin, rounds }: Setting): Promise<void> {
  const [small, large] = [await launch(edgewise(flags), origin), await launch(edgewise(flags), origin)];
  await expose(small, 95_000, 1000);
  const rates = [await expose(small, 5000, 1), await expose(large, 1_000_000, 1000)];
  printTable(
    "One shard, sharing its process with the worker: events a second",
    ["one to a request", "1,000 to a request"],
    [rates.map((rate) => rate.toFixed(0))],
  );

  const lanes = [
    { worker: small, size: 100_000 },
    { worker: large, size: 1_000_000 },
  ].map((lane) => ({ ...lane, times: [] as number[] }));
  for (let round = -5; round < rounds; round++) {
    for (const { worker, size, times } of lanes) {
      const before = worker.cpu();
      for (let read = 0; read < 20; read++) {
        if ((await call<{ visitors: number }>(worker, "api/results/hero")).visitors !== size)
          throw new Error("visitors were lost");
      }
      if (round >= 0) times.push((worker.cpu() - before) / 20);
    }
  }
  const [few, many] = lanes.map(({ times }) => median(times)) as [number, number];
  printTable("Reading results: CPU ms", ["100,000 visitors", "1,000,000 visitors", "ratio"], [[few, many, many / few]]);
  [small, large].forEach((worker) => worker.stop());
}
