// What a new isolate costs.
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import zlib from "node:zlib";
import { dist } from "../../../scripts/lib/shell.ts";
import { call } from "../lib/client.ts";
import { edgewise, experiment, passThrough, peer, SWAPPED, swapHeading } from "../lib/contenders.ts";
import { checkedVisit, median, type Setting } from "../lib/race.ts";
import { printTable } from "../lib/table.ts";
import { launch } from "../lib/workerd.ts";

export async function start({ origin, middle, rounds }: Setting): Promise<void> {
  const lanes = [
    { name: "pass-through", script: passThrough, shows: "" },
    { name: "Edgewise", script: edgewise({ hero: experiment(swapHeading) }), shows: SWAPPED },
    { name: "Optimizely", script: peer("optimizely"), shows: SWAPPED },
    { name: "GrowthBook", script: peer("growthbook"), shows: SWAPPED },
  ].map((lane) => ({ ...lane, cookie: "", starts: [] as number[], firsts: [] as number[] }));
  // The first round deploys: it fills KV, and gives the visitor their cookies.
  for (let round = -1; round < rounds; round++) {
    for (const lane of lanes) {
      const worker = await launch(lane.script, origin);
      await sleep(100);
      const started = worker.cpu();
      const { cookie } = await checkedVisit(worker, middle, lane.shows, { cookie: lane.cookie });
      await sleep(100);
      if (round >= 0) {
        lane.starts.push(started);
        lane.firsts.push(worker.cpu() - started);
      } else {
        lane.cookie = cookie;
        if (lane.script.stores) await call(worker, "api/check", { version: 1 });
      }
      worker.stop();
    }
  }
  const both = ({ starts, firsts }: (typeof lanes)[number]): number =>
    median(starts.map((own, round) => own + firsts[round]!));
  const added = (lane: (typeof lanes)[number]): number => both(lane) - both(lanes[0]!);
  printTable(
    "A new isolate: CPU ms",
    ["", "starting workerd", "first request", "both", "less pass-through's", "÷ the lighter peer's"],
    lanes.map((lane) => [
      lane.name,
      median(lane.starts),
      median(lane.firsts),
      both(lane),
      added(lane),
      added(lane) / Math.min(...lanes.slice(2).map(added)),
    ]),
  );
  const sizes = ["edgewise.wasm", "admin.wasm"].map((name) => {
    const wasm = fs.readFileSync(path.join(dist, name));
    return [name, ...[wasm, zlib.gzipSync(wasm)].map(({ length }) => (length / 1000).toFixed(0))];
  });
  printTable("The Wasm: KB", ["", "as built", "gzipped"], sizes);
}
