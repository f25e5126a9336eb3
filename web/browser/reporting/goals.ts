// Listens for the page's click, submit, scroll and DOM event goals.
import { emit, type OnReached } from "../api.ts";
import { loadLazy } from "../load-lazy.ts";
import { attempt } from "../state/storage.ts";
import type { BrowserGoal } from "../state/view.ts";

let listening: AbortController | undefined;

/** Libraries that check a form mark its fields a moment after it is submitted. */
const CHECK_MS = 50;

/** A submit that a script prevents counts as sent by that script, unless a field is invalid. */
function whenSent(event: Event, onSent: () => void): void {
  const form = event.target as Element;
  const wasInvalid = form.matches(":invalid");
  setTimeout(() => {
    if (!event.defaultPrevented) onSent();
    else if (!wasInvalid) setTimeout(() => form.querySelector("[aria-invalid=true]") ?? onSent(), CHECK_MS);
  });
}

const opensLink = (event: Event): boolean =>
  (event as MouseEvent).button === 1 && event.composedPath().some((node) => (node as HTMLAnchorElement).href);

/** Watches these goals instead of the last page's. */
export function watchGoals(goals: BrowserGoal[], onReached: OnReached): void {
  listening?.abort();
  const { signal } = (listening = new AbortController());
  window.edgewise!.watched = [goals, onReached, signal];
  emit("goals");
  for (const goal of goals) {
    const { name, type, selector, event } = goal;
    const matches = (target: EventTarget): unknown => attempt(() => (target as Element).matches(selector!));
    const reach = (): void => onReached(name);
    // Captured at the window, so that neither stopping an event nor one that does not bubble hides it.
    const listen = (kind: string, onFired: (fired: Event) => unknown): void =>
      addEventListener(kind, (fired) => (!selector || fired.composedPath().some(matches)) && onFired(fired), {
        capture: true,
        signal,
      });
    if (type === "scroll") void loadLazy().then((lazy) => lazy?.watchScroll(goal, onReached, signal));
    else if (type === "submit") listen(type, (fired) => whenSent(fired, reach));
    else if (type === "click" || type === "event") listen(event ?? type, reach);
    if (type === "click") listen("auxclick", (fired) => opensLink(fired) && reach());
  }
}
