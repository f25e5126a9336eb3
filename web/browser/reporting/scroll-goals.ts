// Detects when the visitor has scrolled far enough to reach a `scroll` goal.
import { attempt } from "../state/storage.ts";
import type { BrowserGoal } from "../state/view.ts";

let pane: Element | undefined;

const scrolls = (element: Element): boolean =>
  element.clientHeight > innerHeight / 2 &&
  element.scrollHeight > element.clientHeight + 1 &&
  /auto|scroll/.test(getComputedStyle(element).overflowY);

/** The page's content. Where the window has nothing to scroll, that is in the widest tall pane that has. */
function pageBox(): { top: number; height: number } {
  const whole = { top: -scrollY, height: document.documentElement.scrollHeight };
  if (whole.height > innerHeight + 1) return whole;
  if (!pane || !scrolls(pane))
    [pane] = [...document.querySelectorAll("body, body *")]
      .filter(scrolls)
      .sort((a, b) => b.clientWidth - a.clientWidth);
  return pane ? { top: innerHeight - pane.clientHeight - pane.scrollTop, height: pane.scrollHeight } : whole;
}

/** Measured by how much has come above the window's lower edge, so that a tall element can reach 1. */
function isReached({ selector, threshold = 0.5 }: BrowserGoal): boolean | undefined {
  const boxes = selector
    ? attempt(() => [...document.querySelectorAll(selector)].map((element) => element.getBoundingClientRect()))
    : [pageBox()];
  return boxes?.some(({ top, height }) => height > 0 && innerHeight + 1 - top > height * threshold);
}

/** Reports the goal once, unless `signal` says that the page has been left. */
export function watchScroll(goal: BrowserGoal, onReached: (goal: string) => void, signal: AbortSignal): void {
  let [frame, reached] = [0, false];
  const check = (): void => {
    frame ||= requestAnimationFrame(() => {
      frame = 0;
      if (signal.aborted || reached) return rendering.disconnect();
      reached = isReached(goal) ?? false;
      if (reached) onReached(goal.name);
    });
  };
  const rendering = new MutationObserver(check);
  rendering.observe(document, { subtree: true, childList: true });
  for (const type of ["scroll", "resize"]) addEventListener(type, check, { capture: true, passive: true, signal });
  check();
}
