// Simulated visitors to the demo site. Their ids begin with `simulated-`, so results say that they are made up.
import { randomUUID } from "node:crypto";

interface Profile {
  agent: string;
  referrer?: string;
  /** The share of them that each variant, as `flag=variant`, leads to its goal. */
  rates: Record<string, number>;
}

const DESKTOP =
  "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/150.0.0.0 Safari/537.36";
const MOBILE =
  "Mozilla/5.0 (iPhone; CPU iPhone OS 18_1 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.1 Mobile/15E148 Safari/604.1";

/** The bold headline wins everywhere. The plan's button has another winner on each device. */
const HEADLINES = { "hero=control": 0.25, "hero=bold": 0.45 };
const PROFILES: Profile[] = [DESKTOP, MOBILE].flatMap((agent) => {
  const [choose, trial] = agent === DESKTOP ? [0.35, 0.15] : [0.15, 0.35];
  const rates = { ...HEADLINES, "plan-button=choose": choose, "plan-button=trial": trial };
  return [
    { agent, rates },
    { agent, rates, referrer: "https://duckduckgo.com/" },
  ];
});

/** One visitor's way through the site, by the requests that a browser would make. */
export async function simulateVisitor(site: string, index: number): Promise<void> {
  const { agent, referrer, rates } = PROFILES[index % PROFILES.length]!;
  const cookies = new Map([["ew_uid", `simulated-${randomUUID()}`]]);
  const send = async (path: string, body?: object): Promise<string[]> => {
    const cookie = [...cookies].map((pair) => pair.join("=")).join("; ");
    const headers = { "user-agent": agent, accept: "text/html", cookie, ...(referrer && { referer: referrer }) };
    const response = await fetch(site + path, { method: body ? "POST" : "GET", headers, body: JSON.stringify(body) });
    await response.arrayBuffer();
    if (!response.ok) throw new Error(`${path} answered ${response.status}`);
    for (const line of response.headers.getSetCookie()) cookies.set(...(line.split(/[=;]/, 2) as [string, string]));
    return response.headers.get("edgewise-variants")?.split(", ") ?? [];
  };
  const isPersuaded = (variants: string[]): boolean =>
    variants.some((variant) => Math.random() < (rates[variant] ?? 0));

  if (!isPersuaded(await send("/"))) return;
  await send("/_edgewise/events", { events: [{ id: "click", type: "goal", goal: "started" }] });
  if (!isPersuaded(await send("/pricing"))) return;
  await send("/checkout");
  await send("/thanks");
}
