// `edgewise.consent()`: records the visitor's answer where the edge looks for it.
import type { BrowserPayload } from "./view.ts";

const YEAR_SECONDS = 31_536_000;

/** Where no consent is asked for, a no is still an opt-out. */
export function recordConsent(given: boolean, { consent }: BrowserPayload): void {
  const [name, value] = consent ? [consent.cookie, given && (consent.contains ?? "1")] : ["ew_off", !given && "1"];
  const secure = location.protocol === "https:" ? ";secure" : "";
  document.cookie = `${name}=${encodeURIComponent(value || "")};path=/;samesite=lax;max-age=${value ? YEAR_SECONDS : 0}${secure}`;
}
