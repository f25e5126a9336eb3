// The state of the current page view: its decisions, and which impressions and exposures have been reported.
import { hashRoute, type UrlLike } from "../navigation/address.ts";
import { emit, whenShown } from "../api.ts";
import { watchGoals } from "../reporting/goals.ts";
import { post, send } from "../reporting/outbox.ts";
import type { Session } from "./session.ts";
import { consentCookie, readCookie } from "./storage.ts";
import { actingFlags, type App, embedded, type BrowserPayload } from "./view.ts";

const first: BrowserPayload = embedded("view") ?? { flags: {} };
const app = embedded<App>("app");
const loaded = new URL(performance.getEntriesByType("navigation")[0]?.name ?? "", location.href);

export const addressOf = (place: UrlLike): string =>
  (first.hashRoutes && hashRoute(place)) || place.pathname + place.search;

/** If scripts cannot read the consent cookie, what the edge says of it is used. */
const consentIsHidden = consentCookie(first) === undefined;

const parsed = new Promise((done) => addEventListener("DOMContentLoaded", () => setTimeout(done)));
/** Emits an event, once the page's deferred scripts have had a chance to add their listeners. */
const announce = (name: string, detail: object): void => whenShown(() => parsed.then(() => emit(name, detail)));
export const once = (key: string): unknown => !session.onceKeys.has(key) && session.onceKeys.add(key);

export function consented(): boolean {
  const { view } = session;
  return (
    (consentCookie(view) ?? (!view.consent || (consentIsHidden && view.anonymous === false))) &&
    !(view.gpc && (navigator as { globalPrivacyControl?: boolean }).globalPrivacyControl) &&
    readCookie("ew_off") !== "1"
  );
}

export const reach = (goal: string, value?: number, id?: string): void =>
  session.report({ type: "goal", goal, value, id });

export const session: Session = {
  view: first,
  address: loaded.pathname + loaded.search,
  onceKeys: new Set(),
  listeners: new Set(),
  initialElements: new WeakSet(document.querySelectorAll("*")),
  firstUrl: loaded.origin + loaded.pathname + loaded.search + loaded.hash,
  isApp: !!app,
  hydrates: !!app?.hydrates,
  hashRoutes: !!first.hashRoutes,
  pages: first.pages ?? app?.pages,
  nonce: document.currentScript?.nonce,
  post,
  report: (event) => whenShown(() => consented() && !session.view.preview && send(event)),

  show(view, address): void {
    session.view = view;
    if (address) [session.address, session.onceKeys] = [address, new Set()];
    emit("view");
    for (const [flag, { variant, reason }] of actingFlags(view))
      if (once(`${flag}=${variant}`)) announce("impression", { flag, variant, reason });
  },

  /** Without `type`, the edge has counted the view already, and only the page's events are emitted. */
  begin(type): void {
    const { view } = session;
    if (!view.uncounted) session.expose((decision) => decision.counts === "view", type);
    whenShown(() => {
      watchGoals(view.goals ?? [], reach);
      emit("pageview");
    });
  },

  expose(wanted, type): void {
    const { view, address: url } = session;
    const flags: Record<string, string> = {};
    for (const [flag, decision] of Object.entries(view.flags)) {
      const { counts, known, variant } = decision;
      if (!counts || !wanted(decision, flag) || !once(`${flag}:${variant}`)) continue;
      if (!known) flags[flag] = variant;
      announce("assignment", { flag, variant });
    }
    if (type && (Object.keys(flags).length > 0 || (type === "view" && view.pageview)))
      session.report({ type, url, flags, referrer: view.referrer });
  },
};
