// The browser script. It applies the edge's decisions and reports what happened; it never evaluates a rule.
import { type Edgewise, type Intent } from "./api.ts";
import { reportChangeHealth } from "./reporting/change-health.ts";
import { importAsset, loadLazy } from "./load-lazy.ts";
import { noteMutations, watchNavigation } from "./navigation/history-watcher.ts";
import { dropAcknowledged, queueSignal } from "./state/pending-signals.ts";
import { openOutbox } from "./reporting/outbox.ts";
import { isSamePage } from "./navigation/page-map.ts";
import { keepPublicAddress } from "./navigation/rewrite-address.ts";
import { addressOf, consented, reach, session } from "./state/current-session.ts";
import type { ViewUpdater } from "./navigation/view-updater.ts";
import { type FlagDecision, decisionOf, orFallback, valueOf } from "./state/view.ts";

let loading: Promise<ViewUpdater | undefined> | undefined;
/** Resolves with undefined if the lazy bundle failed to load; the next call tries again. */
const loadUpdater = (): Promise<ViewUpdater | undefined> =>
  (loading ??= loadLazy().then((lazy) => (lazy ? new lazy.ViewUpdater(session) : (loading = undefined))));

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
  track(name, details = {}): void {
    const [{ goals, notes }, { feature }] = [session.view, details];
    if (goals?.some((goal) => goal.name === name)) reach(name, details);
    if (!notes || !consented()) return;
    const many = notes.counts.includes(name) && queueSignal(notes.noted, "c", name);
    if ((notes.features && feature && queueSignal(notes.noted, "f", feature)) || many) void api.refresh();
    void loading?.then((loaded) => loaded?.clearCache());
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

if (!window.edgewise) {
  const { view } = session;
  window.edgewise = api;
  openOutbox(consented());
  dropAcknowledged(consented() ? (view.notes?.noted ?? 0) : Infinity);
  session.show(view);
  // With a route in the fragment, the page that the edge decided is not the one that is shown.
  if (!view.hashRoutes || isSamePage(addressOf(location), location.pathname))
    session.begin(view.pending ? "view" : undefined);
  watchReturns();
  reportChangeHealth();
  const observer = new MutationObserver((records) => {
    noteMutations(records);
    reportChangeHealth();
  });
  observer.observe(document, { subtree: true, childList: true, characterData: true });
  watchNavigation(loadUpdater);
  keepPublicAddress();
  const mounts = Object.values(view.flags).some((decision) => decision.mounts);
  if (session.isApp || mounts || view.consent || view.intent || view.share) void loadUpdater();
}
