// Reports two things for a flag's health: that the keeper found an element which the edge could not match, and that
// the keeper refused a change.
import type { Effect } from "../../keeper/change.ts";
import type { Session } from "../state/session.ts";
import { actingFlags, embedded } from "../state/view.ts";

const hasEffect = (selector: string | undefined, isWanted: (effect: Effect) => unknown): unknown =>
  self.edgewiseKeeper?.jobs.some((job) => job.change.selector === selector && [...job.effects.values()].some(isWanted));

const isMade = (selector?: string): unknown => hasEffect(selector, (effect) => effect.held);

function reportRefused(session: Session): void {
  for (const [flag, { counts, changes = [] }] of actingFlags(session.view)) {
    for (const { selector } of counts ? changes : []) {
      if (hasEffect(selector, (effect) => effect.refused) && session.once(`${flag} refused ${selector}`))
        session.report({ type: "refused", flag, selector });
    }
  }
}

/** Call it while the session still has its first view. */
export function watchChangeHealth(session: Session): void {
  const [{ view }, unmatched] = [session, embedded<string[]>("unmatched") ?? []];
  /** For each flag that has just counted the visitor, the selectors that the edge found nothing for. */
  const waiting = new Map(
    actingFlags(view)
      .filter(([, { counts, known }]) => counts && !known)
      .map(([flag, { changes = [] }]) => [flag, changes.filter(({ selector }) => unmatched.includes(selector!))]),
  );
  const report = (): void => {
    reportRefused(session);
    for (const [flag, changes] of session.view === view ? waiting : []) {
      if (!changes.every(({ selector }) => isMade(selector))) continue;
      waiting.delete(flag);
      if (changes.length > 0) session.report({ type: "applied", flag });
    }
  };
  report();
  new MutationObserver(report).observe(document, { subtree: true, childList: true, characterData: true });
}
