// When a first visitor on a slow network sees the page, through Edgewise and through a worker that does nothing.
import { chromium } from "playwright-core";
import { chromiumPath } from "../../../scripts/lib/chromium.ts";
import { edgewise, experiment, passThrough, SWAPPED, swapHeading } from "../lib/contenders.ts";
import { median, type Setting } from "../lib/race.ts";
import { printTable } from "../lib/table.ts";
import { launch } from "../lib/workerd.ts";

/** A slow mobile network: 1.6 Mbit/s down, 750 kbit/s up, and 150 ms a round trip. */
const NETWORK = { offline: false, latency: 150, downloadThroughput: 200_000, uploadThroughput: 93_750 };
const AGENT = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/150.0.0.0 Safari/537.36";

const LARGEST_PAINT = `new Promise((done) => new PerformanceObserver((list) => done(list.getEntries().at(-1).startTime))
  .observe({ type: "largest-contentful-paint", buffered: true }))`;

export async function paint({ origin, rounds }: Setting): Promise<void> {
  const browser = await chromium.launch({ executablePath: chromiumPath(), args: [`--user-agent=${AGENT}`] });
  const lanes = [
    { name: "pass-through", worker: await launch(passThrough, origin), swaps: false },
    {
      name: "Edgewise",
      worker: await launch(edgewise({ hero: experiment(swapHeading, ["/styled/*"]) }), origin),
      swaps: true,
    },
  ];
  const rows: (string | number)[][] = [];
  for (const kind of ["plain", "hydrating"]) {
    const times = lanes.map((): number[] => []);
    for (let round = -1; round < rounds; round++) {
      for (const [index, { name, worker, swaps }] of lanes.entries()) {
        const tab = await browser.newPage();
        await (await tab.context().newCDPSession(tab)).send("Network.emulateNetworkConditions", NETWORK);
        await tab.goto(`http://127.0.0.1:${worker.port}/styled/${kind}`, { waitUntil: "networkidle" });
        if (((await tab.innerText("h1")) === SWAPPED) !== swaps) throw new Error(`${name} shows the wrong heading`);
        if (round >= 0) times[index]!.push(await tab.evaluate<number>(LARGEST_PAINT));
        await tab.close();
      }
    }
    const quartile = (all: number[], which: number): number =>
      all.toSorted((a, b) => a - b)[Math.floor((all.length * which) / 4)]!;
    rows.push(
      ...times.map((all, index) => [
        `${kind}, ${lanes[index]!.name}`,
        quartile(all, 1),
        median(all),
        quartile(all, 3),
        median(all) / median(times[0]!),
      ]),
    );
  }
  await browser.close();
  lanes.forEach(({ worker }) => worker.stop());
  printTable(
    "Largest contentful paint on a slow network: ms",
    ["", "lower quartile", "median", "upper quartile", "ratio"],
    rows,
  );
}
