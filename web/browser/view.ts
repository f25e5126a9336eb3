// What the edge tells a page. `src/proxy/payload.rs` writes it.
import type { Change } from "../keeper/change.ts";
import type { PageMap } from "./page-map.ts";

export type Trigger = "exitIntent" | "idle" | "attentionReturn";

export interface Decision {
  variant: string;
  /** Absent when it is the variant's name. */
  value?: unknown;
  /** Its place in acting order, from 1, if it acts on this page. */
  acts?: number;
  slot?: string;
  changes?: Change[];
  /** The slots that its modules are mounted on. */
  mounts?: string[];
  trigger?: Trigger;
  /** When this visitor counts as having seen it. Absent if they never do. */
  counts?: "view" | "read" | "manual" | "trigger";
  /** They have been counted in this arm before. */
  known?: true;
  /** It takes a request to the origin to show another arm. */
  fetched?: true;
}

export interface Goal {
  name: string;
  type: "custom" | "click" | "submit" | "scroll" | "event";
  selector?: string;
  event?: string;
  threshold?: number;
}

export interface Preview {
  flag: string;
  variant: string;
  variants: string[];
  forced: boolean;
  because: string;
}

export interface BrowserPayload {
  flags: Record<string, Decision>;
  goals?: Goal[];
  route?: "respond" | "redirect" | "rewrite";
  /** The path that a rewrite or a redirect leads to, if that is another. */
  target?: string;
  /** Where flags act, unless that is too long a list for every page. */
  pages?: PageMap;
  hashRoutes?: true;
  /** Pages without a flag get the script only if the edge takes them for an app's. */
  needsApp?: true;
  /** The edge has not counted this view: the browser says when it is shown. */
  pending?: true;
  /** It is no page view, and is not counted. */
  uncounted?: true;
  /** A `pageview` goal is on this page. */
  pageview?: true;
  /** Whether the visitor has no id. Absent from a view that is the same for all. */
  anonymous?: boolean;
  /** Their profile is to be merged with their other devices'. */
  share?: true;
  /** The `Referer` that it was decided by, if a rule reads that. Later requests bring it back. */
  referrer?: string;
  consent?: { cookie: string; contains: string | null };
  /** What the rules read of `identify` and `track`, and the stamp of the last note that the edge has. */
  notes?: { traits: string[]; counts: string[]; features: boolean; noted: number };
  /** `prefetch` holds the excluded pages, and is null when prefetching is off. */
  intent?: { url: string; idleSeconds?: number | null; prefetch?: string[] | null };
  preview?: Preview[];
}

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

export const decisionOf = (view: BrowserPayload | undefined, flag: string): Decision | undefined =>
  view && Object.hasOwn(view.flags, flag) ? view.flags[flag] : undefined;

export const valueOf = (decision: Decision): unknown => ("value" in decision ? decision.value : decision.variant);

/** The flags whose changes are in force, in acting order. */
export const actingFlags = (view: BrowserPayload): [string, Decision][] =>
  Object.entries(view.flags)
    .filter(([, decision]) => decision.acts && !decision.trigger)
    .toSorted((a, b) => a[1].acts! - b[1].acts!);
