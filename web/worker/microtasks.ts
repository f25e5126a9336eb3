// The `queueMicrotask` that Wasm's futures are given. A request that is killed at the CPU limit loses its microtasks,
// and their queue, which waits for its own, would never run again.

/** Far longer than a microtask waits, and short enough that few requests meet a stalled queue. */
const LOST_AFTER_MS = 20;

let waiting: { since: number } | undefined;

export function queueMicrotask(task: () => void): void {
  const own = (waiting = { since: Date.now() });
  globalThis.queueMicrotask(() => {
    if (waiting === own) waiting = undefined;
    task();
  });
}

/** Says once that a microtask was dropped. Call it as an event begins. */
export function takeLoss(): boolean {
  const isLost = !!waiting && Date.now() - waiting.since > LOST_AFTER_MS;
  if (isLost) waiting = undefined;
  return isLost;
}
