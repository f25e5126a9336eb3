// The type of `window.edgewise`, and helpers for the `edgewise:*` events on the document.
import type { EventDetails, FlagName, ReadValue, ReadVariant, Track } from "./names.ts";
import type { BrowserGoal, BrowserPayload } from "./state/view.ts";

export interface Assignment {
  flag: string;
  variant: string;
}

export interface Impression extends Assignment {
  /** `split`, `rule`, `default`, `paused`, `disabled`, `scheduled`, `ended` or `preview`. */
  reason: string;
}

export interface ChangedDecision {
  flag: string;
  /** Undefined when the page no longer has the flag. */
  variant: string | undefined;
  value: unknown;
}

export interface Prediction {
  path: string;
  probability: number;
}

/** What the intent module adds once it has loaded. */
export interface Intent {
  /** The page that the visitor is most likely to open next, if there is enough to go by. */
  predictNext(): Prediction | undefined;
  /** Up to `count` such pages, likeliest first. */
  predictNext(count: number): Prediction[];
  /** The chance that `path` is the next page, from 0 to 1. */
  propensity(path: string): number;
  hasSeen(path: string): boolean;
  /** Whether their recent steps are those of someone who cannot find what they want. */
  isWandering(): boolean;
}

export type OnReached = (goal: string, details?: EventDetails) => void;

/** Watches a page view's goals, until `signal` says that the view has ended. */
export type WatchGoals = (goals: BrowserGoal[], onReached: OnReached, signal: AbortSignal) => void;

export interface Edgewise extends Partial<Intent> {
  variant: ReadVariant;
  value: ReadValue;
  track: Track;
  /** Records the visitor's answer to a consent banner. Resolves when the page's decisions have caught up. */
  consent(given: boolean): Promise<void>;
  /** Sets `trait.*`; null clears one. Resolves when the page's decisions have caught up. */
  identify(traits: Record<string, unknown>): Promise<void>;
  /** Asks the edge for this page's decisions again. */
  refresh(): Promise<void>;
  expose(flag: FlagName): void;
  /** With a `stripe` goal and consent: what to give a checkout as its `client_reference_id`. */
  reference(): string | undefined;
  /** Returns a function that unsubscribes. */
  subscribe(listener: (decision: ChangedDecision) => void): () => void;
  /** Loads the intent module. */
  intent(): Promise<Intent>;
  /** Why the edge could not be asked for decisions or for a file, until it next answers. */
  error?: Error;
  /** For Edgewise's own modules. Its shape may change. */
  view: BrowserPayload;
  /** For Edgewise's own modules: this page view's goals. */
  watched?: Parameters<WatchGoals>;
  /** For Edgewise's own modules: one of them is listening for the goals that are DOM events. */
  watchesDom?: true;
  /** For Edgewise's own modules: whether the visitor has stopped giving input. */
  idle?: boolean;
  /** For Edgewise's own modules: whether anything may be stored or sent. */
  consented(): boolean;
}

declare global {
  interface Window {
    edgewise?: Edgewise;
  }
  interface DocumentEventMap {
    "edgewise:assignment": CustomEvent<Assignment>;
    "edgewise:impression": CustomEvent<Impression>;
  }
}

export const emit = (name: string, detail?: unknown): boolean =>
  document.dispatchEvent(new CustomEvent(`edgewise:${name}`, { detail, bubbles: true }));

export function setError(error: Error | undefined): void {
  const earlier = window.edgewise!.error;
  window.edgewise!.error = error;
  if (error ?? earlier) emit("status");
}

/** Loads the intent module without waiting. A failure shows in `edgewise.error`. */
export const loadIntent = (edgewise: Edgewise): void => void edgewise.intent().catch(() => {});

export const on = (name: string, listener: () => void): void => document.addEventListener(`edgewise:${name}`, listener);

/** Has `watch` called for this page view's goals, and for each later one's. */
export function followGoals(watch: WatchGoals): void {
  const watchCurrent = (): void => window.edgewise?.watched && watch(...window.edgewise.watched);
  watchCurrent();
  on("goals", watchCurrent);
}

/** Runs `work` once the page is really on screen, and not merely prerendered. */
export function whenShown(work: () => void): void {
  if ((document as { prerendering?: boolean }).prerendering) document.addEventListener("prerenderingchange", work);
  else work();
}
