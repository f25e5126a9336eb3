// Access to cookies and localStorage that tolerates their being blocked, full or damaged.
import type { BrowserPayload } from "../../generated/browser.ts";

/** Runs `work`, and gives undefined if it throws. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

export const readCookie = (name: string): string | undefined =>
  attempt(() => {
    const pair = document.cookie.split("; ").find((cookie) => cookie.startsWith(`${name}=`));
    return pair && (attempt(() => decodeURIComponent(pair)) ?? pair).slice(name.length + 1);
  });

/** With no `seconds` it deletes the cookie. It throws where cookies are barred, as in a sandboxed frame. */
export function writeCookie(name: string, encoded: string, seconds: number): void {
  const secure = location.protocol === "https:" ? ";secure" : "";
  document.cookie = `${name}=${encoded};path=/;samesite=lax;max-age=${seconds}${secure}`;
}

/** A stored list; empty if it is missing or damaged. */
export function parseList<T>(text: () => string | null | undefined): T[] {
  const list: unknown = attempt(() => JSON.parse(text()!));
  return Array.isArray(list) ? list.filter(Boolean) : [];
}

export const load = <T>(key: string): T[] => parseList(() => localStorage.getItem(key));

export const save = (key: string, list: unknown[]): void =>
  attempt(() => (list.length > 0 ? localStorage.setItem(key, JSON.stringify(list)) : localStorage.removeItem(key)));

/** Whether the consent cookie says yes. Undefined if there is none that a script can see. */
export function consentCookie({ consent }: BrowserPayload): boolean | undefined {
  const value = consent && readCookie(consent.cookie);
  const wanted = consent?.contains ?? "";
  // The text may have been copied from the cookie as it is stored.
  return value
    ? value.includes(wanted) || value.includes(attempt(() => decodeURIComponent(wanted)) ?? wanted)
    : undefined;
}

/** Whether anything may be stored or sent. If scripts cannot read the consent cookie, the edge's word is taken. */
export const hasConsent = (view: BrowserPayload, isCookieHidden: boolean): boolean =>
  (consentCookie(view) ?? (!view.consent || (isCookieHidden && view.anonymous === false))) &&
  !(view.gpc && (navigator as { globalPrivacyControl?: boolean }).globalPrivacyControl) &&
  readCookie("ew_off") !== "1";
