// Where the edge has reported that a selector matched nothing, and the keeper then finds its element, that is put right.
import { session } from "./session.ts";
import { actingFlags, embedded } from "./view.ts";

const { view } = session;
const unmatched = embedded<string[]>("unmatched") ?? [];

/** For each flag that has just counted the visitor, the selectors that the edge found nothing for. */
const waiting = new Map(
  actingFlags(view)
    .filter(([, { counts, known }]) => counts && !known)
    .map(([flag, { changes = [] }]) => [flag, changes.filter(({ selector }) => unmatched.includes(selector!))]),
);

const isMade = (selector?: string): unknown =>
  self.edgewiseKeeper?.jobs.some(
    (job) => job.change.selector === selector && [...job.effects.values()].some((effect) => effect.held),
  );

export function reportApplied(): void {
  for (const [flag, changes] of session.view === view ? waiting : []) {
    if (changes.every(({ selector }) => isMade(selector)) && waiting.delete(flag) && changes.length > 0)
      session.report({ type: "applied", flag });
  }
}
