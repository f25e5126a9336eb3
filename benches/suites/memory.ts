// Memory under a very large page, and under many slow visitors. Every link is changed, so nothing goes around Wasm.
import { setTimeout as sleep } from "node:timers/promises";
import { open, visit } from "../lib/client.ts";
import { edgewise, experiment, MARKED, markLinks } from "../lib/contenders.ts";
import { checkedVisit, type Setting } from "../lib/race.ts";
import { printTable } from "../lib/table.ts";
import { launch, type Running } from "../lib/workerd.ts";

const SLOW_VISITORS = 200;

const SPY = `WebAssembly.Instance = class extends WebAssembly.Instance {
  constructor(...args) { super(...args); globalThis.wasmMemory = this.exports.memory; }
};`;
const ENTRY = `import "./spy.js";
  import { edgewise } from "edgewise";
  import rules from "./edgewise.jsonc";
  export { Ledger, Registry } from "edgewise";
  const worker = edgewise(rules);
  export default {
    fetch: (request, ...rest) =>
      request.url.endsWith("/memory") ? new Response(String(wasmMemory.buffer.byteLength)) : worker.fetch(request, ...rest),
  };`;

/** Wasm memory never shrinks, so this is its peak. */
const wasmMegabytes = async (worker: Running): Promise<number> =>
  Number((await visit(worker, "/memory")).body) / 2 ** 20;

export async function memory({ origin }: Setting): Promise<void> {
  const script = edgewise({ links: experiment(markLinks) }, ENTRY);
  script.modules.push({ type: "ESModule", path: "spy.js", contents: SPY });
  const worker = await launch(script, origin);
  const { cookie } = await visit(worker, "/megabytes/30");
  const rows = [];
  for (const megabytes of [1, 10, 100]) {
    const before = worker.cpu();
    const { body } = await checkedVisit(worker, `/megabytes/${megabytes}`, MARKED, { cookie });
    if (body.length < megabytes * 1e6) throw new Error("the page was cut short");
    const cpu = worker.cpu() - before;
    rows.push([`${megabytes} MB`, cpu, cpu / megabytes, await wasmMegabytes(worker)]);
  }
  printTable("A large page", ["", "CPU ms", "CPU ms per MB", "Wasm memory, MB"], rows);
  worker.stop();

  const crowded = await launch(script, origin);
  await visit(crowded, "/megabytes/1");
  const before = crowded.memory();
  const stalled = await Promise.all(
    Array.from({ length: SLOW_VISITORS }, () => open(crowded, "/megabytes/20", { cookie })),
  );
  // Until the sockets' buffers are full, and the worker has nothing left to do.
  for (let [waited, cpu] = [0, 0]; waited < 120 && crowded.cpu() - cpu > 5; waited++) {
    cpu = crowded.cpu();
    await sleep(500);
  }
  const figures = [await wasmMegabytes(crowded), crowded.memory() - before];
  printTable(
    `${SLOW_VISITORS} visitors who stop reading a 20 MB page: MB`,
    ["Wasm memory", "growth of the whole process"],
    [figures],
  );
  crowded.stop();
  stalled.forEach((response) => response.on("error", () => {}).destroy());
}
