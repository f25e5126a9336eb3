// The browser script, which is inline in the page's head. It answers the page's calls and reports what happened; it
// never evaluates a rule. All that can wait for the first paint is in the lazy bundle.
import type { Edgewise, Intent } from "./api.ts";
import { importAsset, loadUpdater } from "./load-lazy.ts";
import { watchNavigation } from "./navigation/history-watcher.ts";
import { isSamePage } from "./navigation/page-map.ts";
import { keepPublicAddress } from "./navigation/rewrite-address.ts";
import { firstPaint, whenParsed } from "./page-load.ts";
import { openOutbox } from "./reporting/outbox.ts";
import { addressOf, consented, reach, readParsedPage, session } from "./state/current-session.ts";
import { dropAcknowledged, queueSignal } from "./state/pending-signals.ts";
import { type FlagDecision, decisionOf, orFallback, valueOf } from "./state/view.ts";

function read(flag: string): FlagDecision | undefined {
  session.expose((decision, name) => name === flag && decision.counts === "read", "shown");
  return decisionOf(session.view, flag);
}

const api: Edgewise = {
  get view() {
    return session.view;
  },
  consented,
  variant: (flag) => read(flag)?.variant,
  value<T>(flag: string, fallback: T): T {
    const decision = read(flag);
    return orFallback(decision && valueOf(decision), fallback);
  },
  expose: (flag) => session.expose((_, name) => name === flag, "shown"),
  reference: () => (consented() ? session.view.reference : undefined),
  track(name, details = {}): void {
    const [{ goals, notes }, { feature }] = [session.view, details];
    if (goals?.some((goal) => goal.name === name)) reach(name, details);
    if (!notes || !consented()) return;
    const many = notes.counts.includes(name) && queueSignal(notes.noted, "c", name);
    if ((notes.features && feature && queueSignal(notes.noted, "f", feature)) || many) void api.refresh();
    void firstPaint.then(loadUpdater).then((loaded) => loaded?.clearCache());
  },
  async identify(traits): Promise<void> {
    const { notes } = session.view;
    if (!notes || !consented()) return;
    for (const name of notes.traits) {
      const value =
        name in traits ? traits[name] : name.split(".").reduce<unknown>((inner, key) => Object(inner)[key], traits);
      if (value !== undefined) queueSignal(notes.noted, "t", name, value);
    }
    await api.refresh();
  },
  consent: (given) => loadUpdater().then((loaded) => loaded?.consent(given) ?? Promise.reject(api.error)),
  refresh: () => loadUpdater().then((loaded) => loaded?.refresh()),
  subscribe(listener): () => void {
    session.listeners.add(listener);
    return () => void session.listeners.delete(listener);
  },
  async intent(): Promise<Intent> {
    await new Promise<void>(whenParsed);
    if (!api.hasSeen && !(await importAsset(session.view.intent?.url ?? "/_edgewise/assets/intent.js")))
      throw api.error;
    return api as Intent;
  },
};

/** Back shows a page from the browser's cache whatever its headers say, and the edge does not hear of that view. */
function watchReturns(): void {
  const report = (): unknown => session.view.pageview && session.report({ type: "view", url: session.address });
  const [loaded] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
  if (loaded?.transferSize === 0 && !session.view.pending && !session.view.uncounted) report();
  addEventListener("pageshow", ({ persisted }) => persisted && report());
}

// A framework that hydrates the head must not find it there.
document.currentScript!.remove();
// A router may bring this script into a page that has it already.
if (!window.edgewise) {
  const { view } = session;
  window.edgewise = api;
  dropAcknowledged(consented() ? (view.notes?.noted ?? 0) : Infinity);
  // With a route in the fragment, the page that the edge decided is not the one that is shown.
  if (!view.hashRoutes || isSamePage(addressOf(location), location.pathname))
    session.begin(view.pending ? "view" : undefined);
  whenParsed(() => {
    readParsedPage();
    session.show(view);
    watchReturns();
    watchNavigation();
    keepPublicAddress();
  });
  void firstPaint.then(() => {
    openOutbox(consented());
    return loadUpdater();
  });
}
