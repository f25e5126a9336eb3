// What Cloudflare meters in the objects: requests, rows and bytes.
import { setTimeout as sleep } from "node:timers/promises";
import { call, visit } from "../lib/client.ts";
import { edgewise, experiment, swapHeading } from "../lib/contenders.ts";
import type { Setting } from "../lib/race.ts";
import { printTable } from "../lib/table.ts";
import { launch, type Running } from "../lib/workerd.ts";

/** `/used` gives the objects' requests, rows read and rows written since it was last asked. */
const METERED = `import * as real from "edgewise";
  import rules from "./edgewise.jsonc";
  const worker = real.edgewise(rules);
  let used = [0, 0, 0];
  const metered = (Real) => class extends Real {
    constructor(state, env) {
      super(state, env);
      const { sql } = state.storage, exec = sql.exec.bind(sql);
      this.opened = [];
      sql.exec = (...args) => { const cursor = exec(...args); this.opened.push(cursor); return cursor; };
    }
    async fetch(request) {
      const response = await super.fetch(request);
      used[0]++;
      for (const cursor of this.opened.splice(0)) used[1] += cursor.rowsRead, used[2] += cursor.rowsWritten;
      return response;
    }
  };
  export const Ledger = metered(real.Ledger), Registry = metered(real.Registry);
  export default {
    fetch: (request, ...rest) =>
      request.url.endsWith("/used") ? Response.json(used.splice(0, 3, 0, 0, 0)) : worker.fetch(request, ...rest),
  };`;

const REFRESHES_A_DAY = 8640;
const DAY_MS = 86_400_000;

async function used(worker: Running): Promise<number[]> {
  await sleep(300);
  return JSON.parse(String((await visit(worker, "/used")).body));
}

async function oneVisitor({ origin, middle }: Setting): Promise<string[][]> {
  const worker = await launch(edgewise({ hero: experiment(swapHeading) }, METERED), origin);
  // Enough that the next visitor is not the first of their arm.
  for (let count = 0; count < 20; count++) await visit(worker, middle);
  await used(worker);
  const { cookie } = await visit(worker, middle);
  const rows = [["a first view of an experiment", ...(await used(worker)).map(String)]];
  for (const [name, path] of [
    ["a later view", middle],
    ["a conversion", "/welcome"],
    ["the same pageview goal again", "/welcome"],
  ] as const) {
    await visit(worker, path, { cookie });
    rows.push([name, ...(await used(worker)).map(String)]);
  }
  worker.stop();
  return rows;
}

/** Ten tests of 90 days, in each of which both arms have visitors of every device and source every day. */
async function openConsole({ origin }: Setting): Promise<string[][]> {
  const names = Array.from({ length: 10 }, (_, index) => `test-${index}`);
  const flags = Object.fromEntries(names.map((name) => [name, experiment(swapHeading)]));
  const worker = await launch(edgewise(flags, METERED), origin);
  const classes = ["desktop", "mobile", "tablet"].flatMap((device) =>
    ["direct", "search", "social", "referral"].map((source) => ({ device, source })),
  );
  for (let day = 89; day >= 0; day--) {
    const events = classes.flatMap((fields, index) =>
      ["control", "changed"].flatMap((variant) => {
        const own = { uid: `${day}-${index}-${variant}`, at: Date.now() - day * DAY_MS, edgewise: fields };
        const exposures = names.map((flag) => ({ ...own, id: flag, type: "exposure", flag, variant }));
        return [...exposures, { ...own, id: "goal", type: "goal", goal: "signup" }];
      }),
    );
    await call(worker, "events", { events });
  }
  // The meter takes what an alarm has done for part of the next request.
  await call(worker, "api/flags");
  await used(worker);
  await call(worker, "api/flags");
  const { visitors } = await call<{ visitors: number }>(worker, "api/results/test-0");
  if (visitors !== 90 * 24) throw new Error("visitors were lost");
  const refresh = await used(worker);
  worker.stop();
  return [
    ["a refresh of the console, on ten 90-day tests", ...refresh.map(String)],
    ["that console, in use all day", ...refresh.map((figure) => String(figure * REFRESHES_A_DAY))],
  ];
}

async function bytesPerVisitor({ origin, middle }: Setting): Promise<number> {
  const [worker, count] = [await launch(edgewise({ hero: experiment(swapHeading) }), origin), 5000];
  const size = async (): Promise<number> =>
    (await call<{ shards: { bytes: number }[] }>(worker, "api/flags")).shards[0]!.bytes;
  const [before, turns] = [await size(), Array.from({ length: count }).keys()];
  const visitor = async (): Promise<void> => {
    for (const index of turns) {
      const { cookie } = await visit(worker, middle);
      if (index % 20 === 0) await visit(worker, "/welcome", { cookie });
    }
  };
  await Promise.all([visitor(), visitor()]);
  await sleep(1000);
  const grown = (await size()) - before;
  worker.stop();
  return grown / count;
}

export async function storage(setting: Setting): Promise<void> {
  const rows = [...(await oneVisitor(setting)), ...(await openConsole(setting))];
  printTable("What the objects are asked for", ["", "requests", "rows read", "rows written"], rows);
  printTable("A shard's growth, where 5% convert", ["bytes for each visitor"], [[await bytesPerVisitor(setting)]]);
}
