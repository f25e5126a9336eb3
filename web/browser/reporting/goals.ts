// Starts watching a page view's goals, each kind by the script that knows it.
import { emit, type OnReached } from "../api.ts";
import { loadLazy } from "../load-lazy.ts";
import type { BrowserGoal } from "../state/view.ts";

let listening: AbortController | undefined;

/** Watches these goals instead of the last page's. */
export function watchGoals(goals: BrowserGoal[], onReached: OnReached): void {
  listening?.abort();
  const { signal } = (listening = new AbortController());
  window.edgewise!.watched = [goals, onReached, signal];
  emit("goals");
  if (self.edgewiseWatch) self.edgewiseWatch(goals, onReached, signal);
  else if (goals.some(({ type }) => /click|submit|event|error/.test(type)))
    void loadLazy().then((lazy) => lazy?.watchDomGoals(goals, onReached, signal));
  for (const goal of goals)
    if (goal.type === "scroll") void loadLazy().then((lazy) => lazy?.watchScroll(goal, onReached, signal));
}
