// Reports two things for a flag's health: that the keeper found an element which the edge could not match, and that
// the keeper refused a change.
import type { Effect } from "../../keeper/change.ts";
import { once, session } from "../state/current-session.ts";
import { actingFlags, embedded } from "../state/view.ts";

const { view } = session;
const unmatched = embedded<string[]>("unmatched") ?? [];

/** For each flag that has just counted the visitor, the selectors that the edge found nothing for. */
const waiting = new Map(
  actingFlags(view)
    .filter(([, { counts, known }]) => counts && !known)
    .map(([flag, { changes = [] }]) => [flag, changes.filter(({ selector }) => unmatched.includes(selector!))]),
);

const hasEffect = (selector: string | undefined, isWanted: (effect: Effect) => unknown): unknown =>
  self.edgewiseKeeper?.jobs.some((job) => job.change.selector === selector && [...job.effects.values()].some(isWanted));

const isMade = (selector?: string): unknown => hasEffect(selector, (effect) => effect.held);

function reportRefused(): void {
  for (const [flag, { counts, changes = [] }] of actingFlags(session.view)) {
    for (const { selector } of counts ? changes : []) {
      if (hasEffect(selector, (effect) => effect.refused) && once(`${flag} refused ${selector}`))
        session.report({ type: "refused", flag, selector });
    }
  }
}

export function reportChangeHealth(): void {
  reportRefused();
  for (const [flag, changes] of session.view === view ? waiting : []) {
    if (!changes.every(({ selector }) => isMade(selector))) continue;
    waiting.delete(flag);
    if (changes.length > 0) session.report({ type: "applied", flag });
  }
}
