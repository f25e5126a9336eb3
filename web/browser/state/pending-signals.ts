// Traits and signals on their way to the edge. They go by cookie, so that the very next request has them;
// the edge folds each into `ew_state` once, by its stamp.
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

/** Says whether so many are waiting that the edge should take them now. */
export function queueSignal(acknowledged: number, kind: PendingSignal[1], name: string, value?: unknown): boolean {
  const pending = read();
  const stamp = Math.max(Date.now(), acknowledged + 1, ...pending.map(([earlier]) => earlier + 1));
  const kept = pending.filter((earlier) => kind === "c" || earlier[1] !== kind || earlier[2] !== name);
  write([...kept, kind === "t" ? [stamp, kind, name, value] : [stamp, kind, name]]);
  return kept.filter(([earlier]) => earlier > acknowledged).length % 10 === 9;
}

/** Drops the notes that the edge has. Only when a page loads: until then an older response may yet undo a newer. */
export function dropAcknowledged(acknowledged: number): void {
  const pending = read();
  if (pending.length > 0) write(pending.filter(([stamp]) => stamp > acknowledged));
}
