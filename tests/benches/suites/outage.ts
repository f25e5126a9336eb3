// Whether counts survive two minutes without the ledger, under load, where there is a queue.
import { setTimeout as sleep } from "node:timers/promises";
import { Miniflare } from "miniflare";
import { localOptions } from "../../../scripts/lib/local.ts";
import { experiment, swapHeading } from "../lib/contenders.ts";
import type { Setting } from "../lib/race.ts";
import { printTable } from "../lib/table.ts";

const OUTAGE_MS = 120_000;
const PAUSE_MS = 40;
/** Longer than the last pause between a message's retries in such an outage, which is 256 s. */
const RECOVERY_SECONDS = 300;
const AGENT = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/150.0.0.0 Safari/537.36";

const entry = (until: number): string => `import { edgewise, Ledger as Real } from "edgewise";
  import rules from "./edgewise.jsonc";
  export { Registry } from "edgewise";
  export class Ledger extends Real {
    fetch(request) { return Date.now() < ${until} ? Promise.reject(new Error("down")) : super.fetch(request); }
  }
  export default edgewise(rules);`;

interface Results {
  visitors: number;
  goals: { signup: { variants: Record<string, { conversions: number }> } };
}

export async function outage({ origin, middle }: Setting): Promise<void> {
  const until = Date.now() + OUTAGE_MS;
  const goals = { signup: { type: "pageview", pages: ["/welcome"] } };
  const rules = Buffer.from(JSON.stringify({ version: 1, goals, flags: { hero: experiment(swapHeading) } }));
  const variables = { ORIGIN: origin, ADMIN_TOKEN: "token" };
  const worker = new Miniflare(localOptions({ rules, variables, entry: entry(until), queue: true, log() {} }));
  const site = (await worker.ready).origin;
  const get = async (path: string, headers: Record<string, string>): Promise<string> =>
    (await fetch(site + path, { headers: { accept: "text/html", "user-agent": AGENT, ...headers } })).text();

  let [visitors, conversions] = [0, 0];
  for (; Date.now() < until + 5000; await sleep(PAUSE_MS)) {
    const cookie = `ew_uid=visitor-${visitors++}`;
    const converts = visitors % 10 === 0;
    // Without `ew_state`, a second view is reported as a first one again.
    for (const path of converts ? [middle, "/welcome", middle] : [middle]) await get(path, { cookie });
    conversions += Number(converts);
  }
  let counted: number[] = [];
  for (let second = 0; second < RECOVERY_SECONDS && String(counted) !== String([visitors, conversions]); second++) {
    await sleep(1000);
    const results: Results = JSON.parse(await get("/_edgewise/api/results/hero", { authorization: "Bearer token" }));
    counted = [
      results.visitors,
      Object.values(results.goals.signup.variants).reduce((sum, arm) => sum + arm.conversions, 0),
    ];
  }
  await worker.dispose();
  const rows = [
    ["sent", visitors, conversions],
    ["counted", ...counted],
  ].map((row) => row.map(String));
  printTable("Two minutes without the ledger, with a queue", ["", "visitors", "conversions"], rows);
}
