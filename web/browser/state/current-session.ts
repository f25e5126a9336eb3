// The page view under way: its decisions, and what has been reported of it.
import { hashRoute, type Place } from "../navigation/address.ts";
import { type ChangedDecision, emit, whenShown } from "../api.ts";
import { watchGoals } from "../reporting/goals.ts";
import { post, send } from "../reporting/outbox.ts";
import type { PageMap } from "../navigation/page-map.ts";
import { consentCookie, readCookie } from "./storage.ts";
import { actingFlags, type App, type FlagDecision, embedded, type BrowserPayload } from "./view.ts";

/** What the runtime shares with its extras, which are bundled apart. */
export interface Session {
  view: BrowserPayload;
  address: string;
  /** What has been reported once during this page view, and the triggers that have fired in it. */
  happened: Set<string>;
  listeners: Set<(decision: ChangedDecision) => void>;
  /** The elements that the page came with: nothing else is the edge's work. */
  veterans: WeakSet<Node>;
  /**
   * The URL that was loaded, whatever the page's scripts have made of the address since.
   * It has no user name or password, with which `fetch` refuses a URL.
   */
  firstUrl: string;
  /** The edge took the page for an app's, and for one that hydrates. */
  isApp: boolean;
  hydrates: boolean;
  hashRoutes: boolean;
  pages: PageMap | undefined;
  nonce: string | undefined;
  post: typeof post;
  /** Takes on a view; with `address`, as that of a new page view. */
  show(view: BrowserPayload, address?: string): void;
  begin(type?: "view"): void;
  expose(wanted: (decision: FlagDecision, flag: string) => unknown, type?: "view" | "shown"): void;
  report(event: object): void;
}

const first: BrowserPayload = embedded("view") ?? { flags: {} };
const app = embedded<App>("app");
const loaded = new URL(performance.getEntriesByType("navigation")[0]?.name ?? "", location.href);

export const addressOf = (place: Place): string =>
  (first.hashRoutes && hashRoute(place)) || place.pathname + place.search;

/** Where no script can see the consent cookie, the edge's word on it stands. */
const consentIsHidden = consentCookie(first) === undefined;

const parsed = new Promise((done) => addEventListener("DOMContentLoaded", () => setTimeout(done)));
/** Not before the page's own deferred scripts have had their turn to listen. */
const announce = (name: string, detail: object): void => whenShown(() => parsed.then(() => emit(name, detail)));
export const once = (key: string): unknown => !session.happened.has(key) && session.happened.add(key);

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
  happened: new Set(),
  listeners: new Set(),
  veterans: new WeakSet(document.querySelectorAll("*")),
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
    if (address) [session.address, session.happened] = [address, new Set()];
    emit("view");
    for (const [flag, { variant, reason }] of actingFlags(view))
      if (once(`${flag}=${variant}`)) announce("impression", { flag, variant, reason });
  },

  /** Without `type` the edge has counted the view, and the page only has to hear of it. */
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
