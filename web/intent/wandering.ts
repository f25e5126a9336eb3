// Whether the visitor seems not to find what they want.
import { predict } from "./model.ts";
import type { Trail } from "./trail.ts";

const RECENT_MS = 3 * 60_000;
const LEAST_STEPS = 5;
/** Five different steps have 2.3 bits, and going to and fro between two pages has 1. */
const LEAST_BITS = 1.9;
const HABIT = 0.5;

/** By the Shannon entropy of the recent steps. Those that are the visitor's habit all count as the same one. */
export function isWandering({ steps, stored, isScripted }: Trail): boolean {
  const kinds = steps
    .filter(([at, , , from]) => from && Date.now() - at < RECENT_MS)
    .map(([, page, , from]) =>
      predict(stored, from!).some((next) => next.path === page && next.probability > HABIT) ? "" : `${from} ${page}`,
    );
  const surprise = (kind: string): number => -Math.log2(kinds.filter((other) => other === kind).length / kinds.length);
  const bits = kinds.reduce((sum, kind) => sum + surprise(kind), 0) / kinds.length;
  return !isScripted && kinds.length >= LEAST_STEPS && bits >= LEAST_BITS;
}
