// Queues traits and signals in the cookie `ew_note`, so that the very next request carries them. The edge merges each
// into `ew_state` once, going by its timestamp.
import { attempt, parseList, readCookie, writeCookie } from "./storage.ts";

/** A trait with its value, a call of `track`, or a feature. */
type PendingSignal = [stamp: number, kind: "t" | "c" | "f", name: string, value?: unknown];

const MAX_BYTES = 2000;
const MONTH_SECONDS = 2_592_000;

const read = (): PendingSignal[] => parseList(() => readCookie("ew_note"));

function write(pending: PendingSignal[]): void {
  const text = encodeURIComponent(JSON.stringify(pending));
  if (text.length > MAX_BYTES) return write(pending.slice(1));
  attempt(() => writeCookie("ew_note", text, pending.length > 0 ? MONTH_SECONDS : 0));
}

/** Returns true when so many are waiting that they should be sent now. `acknowledged` is the edge's last stamp. */
export function queueSignal(acknowledged: number, kind: PendingSignal[1], name: string, value?: unknown): boolean {
  const pending = read();
  const stamp = Math.max(Date.now(), acknowledged + 1, ...pending.map(([earlier]) => earlier + 1));
  const kept = pending.filter((earlier) => kind === "c" || earlier[1] !== kind || earlier[2] !== name);
  write([...kept, kind === "t" ? [stamp, kind, name, value] : [stamp, kind, name]]);
  return kept.filter(([earlier]) => earlier > acknowledged).length % 10 === 9;
}

/** Drops what the edge has merged. Call it only on page load: before that, a late response may overwrite a newer. */
export function dropAcknowledged(acknowledged: number): void {
  const pending = read();
  if (pending.length > 0) write(pending.filter(([stamp]) => stamp > acknowledged));
}
