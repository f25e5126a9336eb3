// Reads the view: the decisions and settings that the edge embeds in a page.
import type { BrowserPayload, FlagDecision } from "../../generated/browser.ts";
import type { PageMap } from "../navigation/page-map.ts";

export type * from "../../generated/browser.ts";

/** The edge adds this to a page once it takes it for an app's. */
export interface App {
  hydrates?: true;
  pages?: PageMap;
}

export const slotSelector = (slot: string): string => `[data-ew-slot="${slot}"]`;

/** JSON that the edge put into the page. */
export function embedded<T>(name: "view" | "app" | "unmatched"): T | undefined {
  const text = document.querySelector(`script[data-ew="${name}"]`)?.textContent;
  return text ? JSON.parse(text) : undefined;
}

export const decisionOf = (view: BrowserPayload | undefined, flag: string): FlagDecision | undefined =>
  view && Object.hasOwn(view.flags, flag) ? view.flags[flag] : undefined;

export const valueOf = (decision: FlagDecision): unknown => ("value" in decision ? decision.value : decision.variant);

/** The flags whose changes are in force, in acting order. */
export const actingFlags = (view: BrowserPayload): [string, FlagDecision][] =>
  Object.entries(view.flags)
    .filter(([, decision]) => decision.acts && !decision.trigger)
    .sort((a, b) => a[1].acts! - b[1].acts!);

const kindOf = (value: unknown): string => ({}).toString.call(value);

/** The value, if it is of the fallback's type. A fallback of null or undefined takes any. */
export const orFallback = <T>(value: unknown, fallback: T): T =>
  (value !== undefined && kindOf(value) === kindOf(fallback ?? value) ? value : fallback) as T;
