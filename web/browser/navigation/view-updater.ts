// Fetches new decisions from the edge and applies them: after a client-side navigation, a refresh, a change of consent
// or a trigger.
import { hashRoute } from "./address.ts";
import { loadIntent, setError, on, whenShown } from "../api.ts";
import { PageChanges } from "../changes/page-changes.ts";
import { recordConsent } from "../state/consent.ts";
import { whenAppStarts } from "./app-start.ts";
import { FetchLog, loadFully, routerFollowsRewrites, conflictsWithEdgeHtml } from "./full-load.ts";
import { isSamePage } from "./page-map.ts";
import { clearFirings, tryFire } from "../state/frequency-caps.ts";
import type { Session } from "../state/session.ts";
import { consentCookie } from "../state/storage.ts";
import { decisionOf, valueOf, type BrowserPayload } from "../state/view.ts";

/** A navigation inside an app. */
export interface Navigation {
  address: string;
  /** The link that was clicked, which a redirect may have led away from. */
  link: string | undefined;
  /** It is by Back or Forward. */
  traversal: boolean;
  /** A flag may act on the new page. */
  mayAct: boolean;
  /** Resolves when the app has rendered the new page. */
  rendered: Promise<void>;
  /** False once the app has moved on again. */
  isCurrent(): boolean;
}

const FRESH_MS = 30_000;
const CONSENT_POLL_MS = 250;
/** How long before a navigation its data may have been fetched. */
const DATA_AGE_MS = 2000;

export class ViewUpdater {
  /** For the inline script, which cannot import it. */
  readonly whenAppStarts: typeof whenAppStarts = whenAppStarts;
  readonly #session: Session;
  readonly #firstView: BrowserPayload;
  readonly #changes: PageChanges;
  readonly #fetches = new FetchLog();
  readonly #cache = new Map<string, { at: number; view: Promise<BrowserPayload | undefined> }>();
  /** Until the visitor has consented: the id by which they got their arms, which nothing but this page holds. */
  #pageId: string | undefined;
  #isSyncing = false;
  #hadConsent = false;

  constructor(session: Session) {
    [this.#session, this.#firstView, this.#changes] = [session, session.view, new PageChanges(session)];
    this.#pageId = session.view.pageId;
    for (const trigger of ["exitIntent", "idle", "attentionReturn", "wandering"] as const)
      on(trigger, () => this.#fire(trigger));
    // These two are states, and may have begun before this bundle loaded.
    if (window.edgewise?.idle) this.#fire("idle");
    if (window.edgewise?.isWandering?.()) this.#fire("wandering");
    if (!window.edgewise?.consented()) clearFirings();
    if (session.view.consent) this.#watchConsent();
    if (session.view.share) whenShown(() => void this.#syncProfile());
  }

  /** Fetches a page's view, or takes it from the cache. Resolves with undefined if the edge cannot be reached. */
  getView(address: string): Promise<BrowserPayload | undefined> {
    const known = this.#cache.get(address);
    if (known && Date.now() - known.at < FRESH_MS) return known.view;
    const view = this.#fetch(address).catch((error: Error) => {
      setError(error);
      this.#cache.delete(address);
      return undefined;
    });
    this.#cache.set(address, { at: Date.now(), view });
    return view;
  }

  /** Call it when something has happened that may change any page's decisions. */
  clearCache(): void {
    this.#cache.clear();
  }

  /** Resolves once the new page may be seen. */
  async arrive(navigation: Navigation): Promise<void> {
    const [session, { address, mayAct, rendered, isCurrent }] = [this.#session, navigation];
    const asking = this.getView(address);
    void this.#countRedirected(navigation);
    this.#reportUnforeseen(address);
    // A page without flags is in sight meanwhile, and must not keep the last one's changes.
    if (!mayAct)
      void rendered.then(() => void (isCurrent() && session.address !== address && this.#changes.show({ flags: {} })));
    const view = await asking;
    if (!isCurrent()) return;
    const inFragment = session.hashRoutes && hashRoute(location);
    // No request is made for a fragment, so a rewrite can only lead the app to its target.
    const detour = inFragment && view?.route === "rewrite" && view.target;
    if (view && !detour && this.#needsLoad(view, navigation))
      return loadFully(inFragment ? location.origin + address : location.href, session.address);
    await rendered;
    if (!isCurrent()) return;
    this.#changes.thaw();
    const adopting = this.#adopt(view ?? { flags: {}, consent: session.view.consent, gpc: session.view.gpc }, address);
    session.begin("view");
    await adopting;
    if (!detour) return;
    const heard = new Promise((done) => addEventListener("hashchange", () => setTimeout(done), { once: true }));
    location.replace(location.href.replace(/(#!?)[^?]*/, (_, mark) => mark + detour));
    await heard;
  }

  async refresh(): Promise<void> {
    const session = this.#session;
    const { address, view: earlier } = session;
    this.clearCache();
    const asking = this.getView(address);
    const view = await asking;
    const latest = this.#cache.get(address)?.view;
    if (!view || address !== session.address || (latest && latest !== asking)) return;
    // Another variant of these flags would need a page load, so they keep their decisions and count no one.
    const isShown = (flag: string): boolean =>
      !!earlier.pageId && view.flags[flag]?.variant === earlier.flags[flag]?.variant;
    const fixed = Object.entries(earlier.flags).filter(([flag, decision]) => decision.fetched && !isShown(flag));
    const { route, target } = earlier;
    const adopting = this.#adopt({ ...view, route, target, flags: { ...view.flags, ...Object.fromEntries(fixed) } });
    session.expose(
      (decision, flag) => decision.counts === "view" && (!decision.fetched || isShown(flag)),
      earlier.anonymous ? "view" : "shown",
    );
    await adopting;
  }

  async consent(given: boolean): Promise<void> {
    const recording = recordConsent(given, this.#session);
    this.#hadConsent = given;
    if (!given) clearFirings();
    // Only the worker stores a refusal, without which the visitor would keep their arm.
    if (!given && this.#pageId) await recording;
    await Promise.all([recording, this.refresh()]);
  }

  /** Merges the visitor's traits and signals with their other devices'. */
  async #syncProfile(): Promise<void> {
    if (this.#isSyncing) return;
    this.#isSyncing = true;
    const response = await this.#session.post("profile").catch(() => undefined);
    if (response?.ok) await this.refresh();
    this.#isSyncing = false;
  }

  /** Applies and counts, for every arm alike, the flags that wait for this trigger. */
  #fire(trigger: string): void {
    const session = this.#session;
    const isRemembered = window.edgewise!.consented() && !session.view.preview;
    const waiting = Object.entries(session.view.flags).filter(([, decision]) => decision.trigger === trigger);
    const due = waiting.filter(([flag, decision]) => !isRemembered || tryFire(flag, decision)).map(([flag]) => flag);
    if (due.length === 0) return;
    for (const flag of due) session.onceKeys.add(`!${flag}`);
    session.expose((decision, flag) => due.includes(flag) && decision.counts === "trigger", "shown");
    void this.#adopt(session.view);
  }

  /** Whether only a full load can show the page as the edge decided it. */
  #needsLoad(view: BrowserPayload, { address, traversal }: Navigation): boolean {
    const { view: earlier, address: from, firstUrl } = this.#session;
    const isEdgeHtml = this.#fetches.hasRewritten(address) || (traversal && firstUrl === location.href);
    if (isEdgeHtml && !isSamePage(from, address) && conflictsWithEdgeHtml(view)) return true;
    if (view.route !== "rewrite") return !!view.route;
    return !(earlier.route === "rewrite" && isSamePage(from, address)) && !routerFollowsRewrites();
  }

  /** Reports, for health, that a site which the edge did not detect as an app has navigated without a load. */
  #reportUnforeseen(address: string): void {
    const [session, { flags, needsApp }] = [this.#session, this.#firstView];
    if (!needsApp || session.isApp || isSamePage(session.address, address) || session.view !== this.#firstView) return;
    for (const [flag, { counts }] of Object.entries(flags)) if (counts) session.report({ type: "unforeseen", flag });
  }

  /** Consent banners have no event in common, so their cookie is polled. */
  #watchConsent(): void {
    const isGiven = (): boolean => !!consentCookie(this.#session.view);
    this.#hadConsent = isGiven() && !this.#session.view.anonymous;
    setInterval(() => {
      if (this.#hadConsent !== isGiven()) void this.refresh();
      this.#hadConsent = isGiven();
    }, CONSENT_POLL_MS);
  }

  async #fetch(address: string): Promise<BrowserPayload> {
    const session = this.#session;
    const { referrer, consent, anonymous } = session.view;
    // Nothing was stored of how they came, in case they have agreed by now.
    const arrival = consent &&
      anonymous !== false && {
        landing: session.firstUrl,
        referrer: referrer ?? document.referrer,
        pageId: this.#pageId,
      };
    const response = await session.post("view", { url: location.origin + address, referrer, ...arrival });
    if (!response.ok) throw new Error(`the edge answered ${response.status}`);
    const view: BrowserPayload = await response.json();
    this.#pageId ??= view.pageId;
    session.pages = view.pages ?? session.pages;
    if (!view.route || view.route === "rewrite") await this.#changes.prepare(view);
    setError(undefined);
    return view;
  }

  /** A redirected arm never shows the page that was asked for, but must count as the others do. */
  async #countRedirected({ address, link }: Navigation): Promise<void> {
    for (const url of new Set([link ?? address, ...this.#fetches.redirectedSince(performance.now() - DATA_AGE_MS)])) {
      const view = isSamePage(url, address) ? undefined : await this.getView(url);
      // Data may have been fetched for a page that the visitor did not go to.
      if (view?.route !== "redirect" || (url !== link && !isSamePage(view.target ?? "", address))) continue;
      const counted = Object.entries(view.flags).filter(([, decision]) => decision.counts === "view");
      const flags = Object.fromEntries(counted.map(([flag, { variant }]) => [flag, variant]));
      this.#session.report({ type: "shown", referrer: view.referrer, url, flags });
    }
  }

  /** Makes this the current view, and resolves once the page shows it. With `address`, a new page view begins. */
  #adopt(next: BrowserPayload, address?: string): Promise<void> {
    const session = this.#session;
    const [earlier, view] = [session.view, structuredClone(next) as BrowserPayload];
    for (const [flag, decision] of Object.entries(view.flags))
      if (!address && session.onceKeys.has(`!${flag}`)) delete decision.trigger;
    session.show(view, address);
    const applying = this.#changes.show(view);
    for (const flag of Object.keys({ ...earlier.flags, ...view.flags })) {
      const [was, now] = [earlier, view].map((one) => {
        const decision = decisionOf(one, flag);
        return { flag, variant: decision?.variant, value: decision && valueOf(decision) };
      });
      if (JSON.stringify(was) !== JSON.stringify(now))
        session.listeners.forEach((listener) => queueMicrotask(() => listener(now!)));
    }
    if (view.intent) loadIntent(window.edgewise!);
    if (view.share) void this.#syncProfile();
    return applying;
  }
}
