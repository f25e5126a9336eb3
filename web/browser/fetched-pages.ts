// Routers such as Turbo fetch the next page's HTML, in which the edge has made the changes already.
import { actingFlags, type View } from "./view.ts";

const MAX_KNOWN = 200;

/** Gives a function that says whether the page has fetched an address, and got HTML that the edge rewrote. */
export function watchFetchedPages(): (address: string) => boolean {
  let known: string[] = [];
  const note = (entries: PerformanceEntry[]): void => {
    const rewritten = (entries as PerformanceResourceTiming[]).filter(({ serverTiming }) =>
      serverTiming?.some(({ name }) => name === "edgewise"),
    );
    known = [...known, ...rewritten.map(({ name }) => name.split("#")[0]!)].slice(-MAX_KNOWN);
  };
  const observer = new PerformanceObserver((list) => note(list.getEntries()));
  observer.observe({ type: "resource", buffered: true });
  return (address) => {
    note([...performance.getEntriesByType("resource"), ...observer.takeRecords()]);
    return known.includes(location.origin + address);
  };
}

/** Whether making the view's changes a second time would show. */
export const doublesUp = (view: View): boolean =>
  actingFlags(view)
    .flatMap(([, { changes = [] }]) => changes)
    .some((change) =>
      ["before", "after", "prepend", "append", "wrap", "wrapInner", "remove", "replace"].some((key) => key in change),
    );
