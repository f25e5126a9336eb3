// Replaces the page's view: after a navigation inside an app, a refresh, or a trigger.
import { on, whenShown } from "./api.ts";
import { doublesUp, watchFetchedPages } from "./fetched-pages.ts";
import { prepareRestore, type Restore } from "./restore.ts";
import type { Session } from "./session.ts";
import { attempt, consentCookie } from "./storage.ts";
import { decisionOf, type Trigger, valueOf, type View } from "./view.ts";

const FRESH_MS = 30_000;
const CONSENT_POLL_MS = 250;

export class Switcher {
  readonly #session: Session;
  readonly #firstUrl: string;
  readonly #asked = new Map<string, { at: number; view: Promise<View | undefined> }>();
  #restoring: Promise<unknown> | undefined;
  #restore: Restore | undefined;
  #sharing = false;
  readonly #wasFetched = watchFetchedPages();

  constructor(session: Session, firstUrl: string) {
    [this.#session, this.#firstUrl] = [session, firstUrl];
    for (const trigger of ["exitIntent", "idle", "attentionReturn"] as const) on(trigger, () => this.#fire(trigger));
    if (session.view.consent) this.#watchConsent();
    if (session.view.share) whenShown(() => void this.#share());
  }

  /** A page's view, with all that it takes to show it made ready. Gives nothing if the edge cannot be reached. */
  ask(address: string): Promise<View | undefined> {
    const known = this.#asked.get(address);
    if (known && Date.now() - known.at < FRESH_MS) return known.view;
    const view = this.#fetch(address).catch(() => void this.#asked.delete(address));
    this.#asked.set(address, { at: Date.now(), view });
    return view;
  }

  /** Something has happened that may change any page's decisions. */
  forget(): void {
    this.#asked.clear();
  }

  /** The app shows the page at `address`. Resolves once it may be seen. `clicked` is the link that led there. */
  async arrive(address: string, clicked?: string): Promise<void> {
    const session = this.#session;
    if (clicked && clicked !== address) void this.#countDiverted(clicked);
    const view = await this.ask(address);
    if (address !== location.pathname + location.search) return;
    if (view && this.#needsLoad(view, address)) return new Promise(() => location.reload());
    [session.address, session.happened] = [address, new Set()];
    this.#adopt(view ?? { flags: {}, consent: session.view.consent });
    session.begin("view");
  }

  async refresh(): Promise<void> {
    const session = this.#session;
    const { address, view: earlier } = session;
    this.forget();
    const asking = this.ask(address);
    const view = await asking;
    const latest = this.#asked.get(address)?.view;
    if (!view || address !== session.address || (latest && latest !== asking)) return;
    // Another arm of these cannot be shown without a new page, so they stay as they are and count no one.
    const fixed = Object.entries(earlier.flags).filter(([, decision]) => decision.fetched);
    this.#adopt({ ...view, flags: { ...view.flags, ...Object.fromEntries(fixed) } });
    session.expose((decision) => decision.counts === "view" && !decision.fetched, earlier.anonymous ? "view" : "shown");
  }

  /** Merges the visitor's traits and signals with their other devices'. */
  async #share(): Promise<void> {
    if (this.#sharing) return;
    this.#sharing = true;
    const response = await this.#session.post("profile").catch(() => undefined);
    if (response?.ok) await this.refresh();
    this.#sharing = false;
  }

  /** Applies and counts, for every arm alike, the flags that wait for this trigger. */
  #fire(trigger: Trigger): void {
    const session = this.#session;
    if (!Object.values(session.view.flags).some((decision) => decision.trigger === trigger)) return;
    session.happened.add(`!${trigger}`);
    session.expose((decision) => decision.trigger === trigger && decision.counts === "trigger", "shown");
    this.#adopt(session.view);
  }

  /** Whether only a full load can show the page as the edge decided it. */
  #needsLoad(view: View, address: string): boolean {
    if (this.#wasFetched(address) && doublesUp(view)) return true;
    if (view.route !== "rewrite") return !!view.route;
    const { view: earlier, address: from } = this.#session;
    const holdsAlready = earlier.route === "rewrite" && from.split("?")[0] === location.pathname;
    // Next.js asks the edge for each page's data, which has been rewritten already.
    return !holdsAlready && !(window as { next?: { version?: string } }).next?.version;
  }

  /** Consent banners announce nothing in common, so their cookie is watched. */
  #watchConsent(): void {
    const isGiven = (): boolean => !!consentCookie(this.#session.view);
    let wasGiven = isGiven() && !this.#session.view.anonymous;
    setInterval(() => {
      if (wasGiven !== isGiven()) void this.refresh();
      wasGiven = isGiven();
    }, CONSENT_POLL_MS);
  }

  async #fetch(address: string): Promise<View> {
    const session = this.#session;
    const response = await session.post("view", { url: location.origin + address, referrer: session.view.referrer });
    if (!response.ok) throw new Error(`the edge answered ${response.status}`);
    const view: View = await response.json();
    if (session.jobsBeyond(view).some((job) => job.inherited)) {
      const keep = (restore: Restore): Restore => (this.#restore = restore);
      await (this.#restoring ??= prepareRestore(this.#firstUrl, session.veterans).then(keep, reportError));
    }
    return view;
  }

  /** A redirected arm never shows the page that was asked for, but must count as the others do. */
  async #countDiverted(url: string): Promise<void> {
    const view = await this.ask(url);
    if (view?.route !== "redirect") return;
    const counted = Object.entries(view.flags).filter(([, decision]) => decision.counts === "view");
    this.#session.report({
      type: "shown",
      referrer: view.referrer,
      url,
      flags: Object.fromEntries(counted.map(([flag, { variant }]) => [flag, variant])),
    });
  }

  #adopt(next: View): void {
    const session = this.#session;
    const [earlier, view] = [session.view, structuredClone(next)];
    for (const decision of Object.values(view.flags))
      if (session.happened.has(`!${decision.trigger}`)) delete decision.trigger;
    const ending = session.jobsBeyond(view);
    attempt(() => this.#restore?.(ending.filter((job) => job.inherited)));
    for (const job of ending.toReversed()) attempt(job.end);
    session.view = view;
    session.show();
    for (const flag of Object.keys({ ...earlier.flags, ...view.flags })) {
      const [was, now] = [earlier, view].map((one) => {
        const decision = decisionOf(one, flag);
        return { flag, variant: decision?.variant, value: decision && valueOf(decision) };
      });
      if (JSON.stringify(was) !== JSON.stringify(now))
        session.listeners.forEach((listener) => queueMicrotask(() => listener(now!)));
    }
    if (view.intent) void window.edgewise?.intent();
    if (view.share) void this.#share();
  }
}
