// What counting costs.
import { setTimeout as sleep } from "node:timers/promises";
import { call, visit } from "../lib/client.ts";
import { edgewise, experiment, SWAPPED, swapHeading } from "../lib/contenders.ts";
import { median, race, type Setting } from "../lib/race.ts";
import { printTable } from "../lib/table.ts";
import { launch, type Running } from "../lib/workerd.ts";

const flags = { hero: experiment(swapHeading) };

const entry = (ledgerClass: string): string => `import { edgewise, Ledger as Real } from "edgewise";
  import rules from "./edgewise.jsonc";
  export { Registry } from "edgewise";
  const [worker, used] = [edgewise(rules), { requests: 0, cursors: [] }];
  export ${ledgerClass}
  export default {
    fetch(request, ...rest) {
      if (!request.url.endsWith("/used")) return worker.fetch(request, ...rest);
      const sum = (key) => used.cursors.reduce((total, cursor) => total + cursor[key], 0);
      const figures = [used.requests, sum("rowsRead"), sum("rowsWritten")];
      Object.assign(used, { requests: 0, cursors: [] });
      return Response.json(figures);
    },
  };`;

const IDLE_LEDGER = entry('class Ledger { async fetch(request) { await request.text(); return new Response(""); } }');
const METERED_LEDGER = entry(`class Ledger extends Real {
  constructor(state, env) {
    super(state, env);
    const { sql } = state.storage, exec = sql.exec.bind(sql);
    this.opened = [];
    sql.exec = (...args) => { const cursor = exec(...args); this.opened.push(cursor); return cursor; };
  }
  async fetch(request) {
    const response = await super.fetch(request);
    used.requests++;
    used.cursors.push(...this.opened.splice(0).map(({ rowsRead, rowsWritten }) => ({ rowsRead, rowsWritten })));
    return response;
  }
}`);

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

  const worker = await launch(edgewise(flags, METERED_LEDGER), setting.origin);
  const used = async (path: string, cookie: string): Promise<[string, string[]]> => {
    const answer = await visit(worker, path, { cookie });
    await sleep(300);
    return [answer.cookie, JSON.parse(String((await visit(worker, "/used")).body)).map(String)];
  };
  await used(setting.middle, "");
  const [cookie, exposure] = await used(setting.middle, "");
  const rows = [["a first view of an experiment", ...exposure]];
  for (const [name, path] of [
    ["a later view", setting.middle],
    ["a conversion", "/welcome"],
    ["the same pageview goal again", "/welcome"],
  ] as const) {
    rows.push([name, ...(await used(path, cookie))[1]]);
  }
  printTable("What the ledger is asked for", ["", "requests", "rows read", "rows written"], rows);
  worker.stop();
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
