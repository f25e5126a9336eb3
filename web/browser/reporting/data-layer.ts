// Reads the events that a shop pushes to `dataLayer`, before or after this script has loaded.
import type { OnReached } from "../api.ts";
import { attempt } from "../state/storage.ts";
import type { BrowserGoal } from "../state/view.ts";

/** A page may put a new list in the old one's place at any time. */
const POLL_MS = 500;

const hooked = new WeakSet<object>();
/** The goals that each entry has reached. An app's list outlives its page views. */
const taken = new WeakMap<object, string[]>();
let scan: (() => void) | undefined;

function take(entry: object, { name, event }: BrowserGoal, onReached: OnReached): void {
  // `gtag("event", name, details)` pushes its arguments.
  const { 0: command, 1: commanded, 2: details, event: pushed } = Object(entry);
  const reached = taken.get(entry) ?? [];
  if ((command === "event" ? commanded : pushed) !== event || reached.includes(name)) return;
  taken.set(entry, [...reached, name]);
  const { ecommerce, ...own } = Object(command === "event" ? details : entry);
  const detail = (key: string): string | undefined => own[key] ?? ecommerce?.[key];
  onReached(name, {
    value: detail("value"),
    currency: detail("currency") ?? detail("currencyCode"),
    id: detail("transaction_id"),
  });
}

/** Watches the `dataLayer` goals among these, instead of the last page's. */
export function watchDataLayer(all: BrowserGoal[], onReached: OnReached, signal: AbortSignal): void {
  const goals = all.filter((goal) => goal.type === "dataLayer");
  if (goals.length === 0) return;
  scan = (): void => {
    const layer = (window as { dataLayer?: object[] }).dataLayer;
    if (signal.aborted || !Array.isArray(layer)) return;
    for (const entry of layer) for (const goal of goals) attempt(() => take(entry, goal, onReached));
    if (hooked.has(layer)) return;
    hooked.add(layer);
    const { push } = layer;
    layer.push = (...entries): number => {
      const length = push.apply(layer, entries);
      scan!();
      return length;
    };
  };
  const timer = setInterval(scan, POLL_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
  addEventListener("pagehide", scan, { signal });
  scan();
}
