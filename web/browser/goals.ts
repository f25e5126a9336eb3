// Notices the page's goals.
import { loadExtras } from "./load-extras.ts";
import { attempt } from "./storage.ts";
import type { Goal } from "./view.ts";

let listening: AbortController | undefined;

/** Watches these goals instead of the last page's. */
export function watchGoals(goals: Goal[], onReached: (goal: string) => void): void {
  listening?.abort();
  const { signal } = (listening = new AbortController());
  for (const goal of goals) {
    const { name, type, selector, event } = goal;
    const matches = (target: EventTarget): unknown => attempt(() => (target as Element).matches(selector!));
    const listener = (fired: Event): unknown => (!selector || fired.composedPath().some(matches)) && onReached(name);
    if (type === "scroll") void loadExtras().then((extras) => extras.watchScroll(goal, onReached, signal));
    // Captured at the window, so that neither stopping an event nor one that does not bubble hides it.
    else if (type !== "custom") addEventListener(event ?? type, listener, { capture: true, signal });
  }
}
