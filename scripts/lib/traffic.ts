// Simulated visitors to the demo site. Their ids begin with `simulated-`, so results say that they are made up.
import { randomUUID } from "node:crypto";

/** The share who go on, by variant. The bold headline wins everywhere; the plan's button has another winner on each device. */
const STARTS: Record<string, number> = { control: 0.25, bold: 0.45 };
const CHOOSES: Record<string, Record<string, number>> = {
  desktop: { choose: 0.45, trial: 0.25 },
  mobile: { choose: 0.25, trial: 0.45 },
};
const PAYS: Record<string, number> = { classic: 0.8, short: 0.85 };
const PRICES = [19, 19, 19, 49, 49, 190];
const REFUNDED = 0.12;

const happens = (chance = 0): boolean => Math.random() < chance;

/** One visitor's way through the site at `time`. Only a server may date its events, so they are sent as one's. */
export async function simulateVisitor(site: string, key: string, index: number, time: number): Promise<void> {
  const post = async (path: string, body: object): Promise<Response> => {
    const headers = { authorization: `Bearer ${key}` };
    const response = await fetch(`${site}/_edgewise/${path}`, { method: "POST", headers, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(`${path} answered ${response.status}: ${await response.text()}`);
    return response;
  };
  const uid = `simulated-${randomUUID()}`;
  const edgewise = { device: index % 2 ? "mobile" : "desktop", source: index % 4 < 2 ? "direct" : "search" };
  const decided = await post("ofrep/v1/evaluate/flags", { context: { targetingKey: uid, edgewise } });
  const { flags } = (await decided.json()) as { flags: { key: string; variant: string }[] };

  const events: object[] = [];
  const note = (event: object): unknown => events.push({ ...event, id: events.length, uid, edgewise, at: time });
  const see = (flag: string): string => {
    const variant = flags.find(({ key: name }) => name === flag)?.variant ?? "";
    note({ type: "exposure", flag, variant });
    return variant;
  };
  if (happens(STARTS[see("hero")])) {
    note({ type: "goal", goal: "started" });
    if (happens(CHOOSES[edgewise.device]![see("plan-button")]) && happens(PAYS[see("checkout")])) {
      note({ type: "goal", goal: "subscribed" });
      note({ type: "goal", goal: "revenue", value: PRICES[Math.floor(Math.random() * PRICES.length)] });
      if (happens(REFUNDED)) note({ type: "goal", goal: "refund" });
    }
  }
  await (await post("events", { events })).arrayBuffer();
}
