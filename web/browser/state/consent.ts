// `edgewise.consent()`: records the visitor's answer where the edge looks for it.
import type { Session } from "./session.ts";
import { writeCookie } from "./storage.ts";

const YEAR_SECONDS = 31_536_000;

/** Requests are chained, so that the last answer wins. */
let posting: Promise<unknown> = Promise.resolve();

/** On a site that asks for no consent, `false` sets the opt-out cookie. */
export function recordConsent(given: boolean, { view: { consent }, post }: Session): Promise<unknown> {
  const [name, value] = consent ? [consent.cookie, given && (consent.contains ?? "1")] : ["ew_off", !given && "1"];
  writeCookie(name, encodeURIComponent(value || ""), value ? YEAR_SECONDS : 0);
  // That holds at once, and offline too. The worker then sets it again, since Safari keeps a script's cookie for a week.
  return (posting = posting.then(() => post("consent", { given, optOut: !consent }).catch(() => {})));
}
