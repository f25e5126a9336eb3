// Detects when a client-side navigation needs a full page load, and makes that load.
import { type Change, operandOf } from "../../keeper/change.ts";
import { isManaged } from "../../keeper/frameworks.ts";
import { inThisDocument } from "./address.ts";
import { actingFlags, type BrowserPayload } from "../state/view.ts";

const MAX_KNOWN = 200;

function isOf(url: string, address: string): boolean {
  const { origin, pathname, search } = new URL(url);
  return origin + pathname + search === location.origin + address;
}

/** The edge says so in `Server-Timing`. Before Safari 16.4 a script cannot read that, so any page may be. */
function mayBeRewritten({ serverTiming, initiatorType }: PerformanceResourceTiming): boolean {
  return serverTiming?.some(({ name }) => name === "edgewise") ?? ["fetch", "xmlhttprequest"].includes(initiatorType);
}

/** The page's own requests, read from resource timing. */
export class FetchLog {
  #known: PerformanceResourceTiming[] = [];
  readonly #observer = new PerformanceObserver((list) => this.#note(list.getEntries()));

  constructor() {
    this.#observer.observe({ type: "resource", buffered: true });
  }

  /** Whether a router such as Turbo has fetched this page's HTML, in which the edge has made the changes. */
  hasRewritten(address: string): boolean {
    return this.#all().some((entry) => isOf(entry.name, address) && mayBeRewritten(entry));
  }

  /** The addresses on this site that were redirected, of those that were answered since `time`. */
  redirectedSince(time: number): string[] {
    return this.#all()
      .filter(
        ({ name, redirectEnd, responseEnd }) =>
          redirectEnd && responseEnd > time && name.startsWith(`${location.origin}/`),
      )
      .map(({ name }) => name.slice(location.origin.length));
  }

  #all(): PerformanceResourceTiming[] {
    this.#note(this.#observer.takeRecords());
    return [...(performance.getEntriesByType("resource") as PerformanceResourceTiming[]), ...this.#known];
  }

  #note(entries: PerformanceEntry[]): void {
    const relevant = (entries as PerformanceResourceTiming[]).filter((one) => one.redirectEnd || mayBeRewritten(one));
    this.#known = [...this.#known, ...relevant].slice(-MAX_KNOWN);
  }
}

/** Whether the keeper, given HTML in which the edge has made the change, would make it again. */
function wouldApplyTwice(change: Change): boolean {
  const { op, first, selector = "" } = change;
  // Text at either end joins the text beside it, and is then not known again.
  if (["before", "after", "prepend", "append"].includes(op)) return !/^<[^]*>$/.test(operandOf(change));
  // With the element gone or changed, a positional selector would match the next one.
  const counts = (first && !/^#[\w-]+$/.test(selector)) || selector.includes(":");
  return op === "replace" ? !/^#[\w-]+$/.test(selector) : counts && (op === "remove" || op === "removeClass");
}

/** Whether the keeper would repeat a change on HTML that the edge has rewritten and a router fetched or cached. */
export const conflictsWithEdgeHtml = (view: BrowserPayload): boolean =>
  !isManaged(document.querySelector("main,h1")) &&
  actingFlags(view).some(([, { changes }]) => changes?.some(wouldApplyTwice));

/** The App Router of Next.js asks the edge for each page's data, which has been rewritten already. */
export const routerFollowsRewrites = (): boolean => !!(window as { next?: { appDir?: boolean } }).next?.appDir;

/**
 * Loads `url` in place of the history's current entry. A reload would leave that entry in one document with those
 * before it, and Back would then change the address and nothing else; so the load sets out from `earlier`.
 */
export function loadFully(url: string, earlier: string): Promise<never> {
  History.prototype.replaceState.call(history, null, "", inThisDocument(earlier));
  const isSameDocument = url.includes("#") && url.split("#")[0] === location.href.split("#")[0];
  location.replace(url);
  if (isSameDocument) location.reload();
  // The browser may keep this document for Back, with the other page rendered in it.
  addEventListener("pageshow", () => location.reload());
  return new Promise(() => {});
}
