// `window.edgewise`, and the events that go with it.
import type { BrowserPayload } from "./view.ts";

export interface Assignment {
  flag: string;
  variant: string;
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
  /** The chance that `path` is the next page, from 0 to 1. */
  propensity(path: string): number;
  hasSeen(path: string): boolean;
}

export interface Edgewise extends Partial<Intent> {
  variant(flag: string): string | undefined;
  value<T>(flag: string, fallback: T): T;
  track(name: string, details?: { value?: number; feature?: string }): void;
  /** Sets `trait.*`; null clears one. Resolves when the page's decisions have caught up. */
  identify(traits: Record<string, unknown>): Promise<void>;
  /** Asks the edge for this page's decisions again. */
  refresh(): Promise<void>;
  expose(flag: string): void;
  /** Returns a function that unsubscribes. */
  subscribe(listener: (decision: ChangedDecision) => void): () => void;
  /** Loads the intent module. */
  intent(): Promise<Intent>;
  /** For Edgewise's own modules. Its shape may change. */
  view: BrowserPayload;
  /** For Edgewise's own modules: whether anything may be stored or sent. */
  consented(): boolean;
}

declare global {
  interface Window {
    edgewise?: Edgewise;
  }
  interface DocumentEventMap {
    "edgewise:assignment": CustomEvent<Assignment>;
  }
}

export const emit = (name: string, detail?: unknown): boolean =>
  document.dispatchEvent(new CustomEvent(`edgewise:${name}`, { detail, bubbles: true }));

export const on = (name: string, listener: () => void): void => document.addEventListener(`edgewise:${name}`, listener);

/** Runs `work` once the page is really on screen, and not merely prerendered. */
export function whenShown(work: () => void): void {
  if ((document as { prerendering?: boolean }).prerendering) document.addEventListener("prerenderingchange", work);
  else work();
}
