// The state of the current page view: its decisions, and which impressions and exposures have been reported.
import { hashRoute, type UrlLike } from "../navigation/address.ts";
import { emit, type OnReached, whenShown } from "../api.ts";
import { contentLoaded, whenParsed } from "../page-load.ts";
import { post, send } from "../reporting/outbox.ts";
import type { Session } from "./session.ts";
import { consentCookie, hasConsent } from "./storage.ts";
import { actingFlags, type App, embedded, type BrowserPayload } from "./view.ts";

const first: BrowserPayload = embedded("view") ?? { flags: {} };
const loaded = new URL(performance.getEntriesByType("navigation")[0]?.name ?? "", location.href);

export const addressOf = (place: UrlLike): string =>
  (first.hashRoutes && hashRoute(place)) || place.pathname + place.search;

const consentIsHidden = consentCookie(first) === undefined;

let watching: AbortController | undefined;

const listenersAdded = contentLoaded.then(() => new Promise((done) => setTimeout(done)));
/** Emits an event, once the page's deferred scripts have had a chance to add their listeners. */
const announce = (name: string, detail: object): void => whenShown(() => listenersAdded.then(() => emit(name, detail)));

export const consented = (): boolean => hasConsent(session.view, consentIsHidden);

/** The edge takes ids of up to 128 bytes. */
const ID_LENGTH = 60;

/** The edge reads a total that is text. What it would refuse is left out, so that the visitor still converts. */
export const reach: OnReached = (goal, { value, currency, id } = {}) =>
  session.report({
    type: "goal",
    goal,
    value: (typeof value === "string" ? /\d/.test(value) : Math.abs(value!) < 1e12) ? value : undefined,
    currency,
    id: id && `${goal}:${encodeURIComponent(id).slice(-ID_LENGTH)}`,
  });

export const session: Session = {
  view: first,
  address: loaded.pathname + loaded.search,
  onceKeys: new Set(),
  listeners: new Set(),
  initialElements: new WeakSet(),
  firstUrl: loaded.origin + loaded.pathname + loaded.search + loaded.hash,
  isApp: false,
  hydrates: false,
  hashRoutes: !!first.hashRoutes,
  pages: first.pages,
  nonce: document.currentScript?.nonce,
  post,
  once: (key) => !session.onceKeys.has(key) && session.onceKeys.add(key),
  report: (event) => whenShown(() => consented() && !session.view.preview && send(event)),

  show(view, address): void {
    session.view = view;
    if (address) [session.address, session.onceKeys] = [address, new Set()];
    emit("view");
    for (const [flag, { variant, reason }] of actingFlags(view))
      if (session.once(`${flag}=${variant}`)) announce("impression", { flag, variant, reason });
  },

  /** Without `type`, the edge has counted the view already, and only the page's events are emitted. */
  begin(type): void {
    const { view } = session;
    if (!view.uncounted) session.expose((decision) => decision.counts === "view", type);
    whenShown(() => {
      session.watchGoals(view.goals);
      whenParsed(() => emit("pageview"));
    });
  },

  /** Each kind of goal is watched by the script that knows it, which hears of them from here. */
  watchGoals(goals = []): void {
    watching?.abort();
    watching = new AbortController();
    window.edgewise!.watched = [goals, reach, watching.signal];
    emit("goals");
  },

  expose(wanted, type): void {
    const { view, address: url } = session;
    const flags: Record<string, string> = {};
    for (const [flag, decision] of Object.entries(view.flags)) {
      const { counts, known, variant } = decision;
      if (!counts || !wanted(decision, flag) || !session.once(`${flag}:${variant}`)) continue;
      if (!known) flags[flag] = variant;
      announce("assignment", { flag, variant });
    }
    if (type && (Object.keys(flags).length > 0 || (type === "view" && view.pageview)))
      session.report({ type, url, flags, referrer: view.referrer });
  },
};

/** Takes in what only the whole page can tell. */
export function readParsedPage(): void {
  const app = embedded<App>("app");
  [session.isApp, session.hydrates] = [!!app, !!app?.hydrates];
  session.pages ??= app?.pages;
  session.initialElements = new WeakSet(document.querySelectorAll("*"));
}
