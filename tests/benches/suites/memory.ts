// Memory under a very large page, and under many slow visitors. Every link is changed, so nothing goes around Wasm.
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { freePort } from "../../../scripts/lib/static-site.ts";
import { open, visit } from "../lib/client.ts";
import { edgewise, experiment, MARKED, markLinks, passThrough } from "../lib/contenders.ts";
import { checkedVisit, type Setting } from "../lib/race.ts";
import { printTable } from "../lib/table.ts";
import { launch, type Running, type Script } from "../lib/workerd.ts";

const SLOW_VISITORS = 200;

const SPY = `WebAssembly.Instance = class extends WebAssembly.Instance {
  constructor(...args) { super(...args); globalThis.wasmMemory ??= this.exports.memory; }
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

  await slowVisitors(script, origin);
}

/** The JavaScript heap with its buffers, garbage included. */
async function heapMegabytes(inspector: string): Promise<number> {
  const socket = new WebSocket(`ws://127.0.0.1:${inspector}/main`);
  await once(socket, "open");
  socket.send(JSON.stringify({ id: 1, method: "Runtime.getHeapUsage" }));
  const { result } = JSON.parse((await once(socket, "message"))[0].data);
  socket.close();
  return (result.usedSize + result.backingStorageSize + result.embedderHeapUsedSize) / 2 ** 20;
}

async function slowVisitors(ours: Script, origin: string): Promise<void> {
  const rows = [];
  for (const [name, script] of Object.entries({ Edgewise: ours, "pass-through": passThrough })) {
    const inspector = await freePort();
    const worker = await launch(script, origin, inspector);
    const [{ cookie }, before] = [await visit(worker, "/megabytes/1"), worker.memory()];
    const stalled = await Promise.all(
      Array.from({ length: SLOW_VISITORS }, () => open(worker, "/megabytes/20", { cookie })),
    );
    // Until the sockets' buffers are full, and the worker has nothing left to do.
    let heap = 0;
    for (let [waited, cpu] = [0, 0]; waited < 120 && worker.cpu() - cpu > 10; waited++) {
      heap = Math.max(heap, await heapMegabytes(inspector));
      cpu = worker.cpu();
      await sleep(500);
    }
    rows.push([name, script.stores ? await wasmMegabytes(worker) : 0, heap, worker.memory() - before]);
    worker.stop();
    stalled.forEach((response) => response.on("error", () => {}).destroy());
  }
  const heading = ["", "Wasm memory", "JavaScript heap and buffers, at most", "growth of the whole process"];
  printTable(`${SLOW_VISITORS} visitors who stop reading a 20 MB page: MB`, heading, rows);
}
