// Where components get their decisions: a provider's fixed values, or else the page's view.
import {
  createContext,
  type ReactNode,
  useContext,
  useEffect,
  useInsertionEffect,
  useReducer,
  useRef,
  useSyncExternalStore,
} from "react";
import { flushSync } from "react-dom";
import type { Edgewise } from "../browser/api.ts";
import { embedded, type BrowserPayload } from "../browser/state/view.ts";

export interface Fixed {
  /** Variants, by the name of a flag or of its slot. */
  variants?: Record<string, string>;
  /** What `useFlag` gives, by flag. */
  values?: Record<string, unknown>;
  /** The orders of `AdaptiveNav`s, by their `id`. */
  orders?: Record<string, string[]>;
}

const FixedContext = createContext<Fixed | undefined>(undefined);

/** Fixes decisions for tests and stories, or for an origin that renders by `Edgewise-Variants`. */
export function EdgewiseProvider({ children, ...fixed }: Fixed & { children?: ReactNode }): ReactNode {
  return <FixedContext.Provider value={fixed}>{children}</FixedContext.Provider>;
}

export const useFixed = (): Fixed | undefined => useContext(FixedContext);

/** Hydration may come before the browser script, whose first view is in the page all the same. */
let first: BrowserPayload | undefined;
const currentView = (): BrowserPayload | undefined => window.edgewise?.view ?? (first ??= embedded("view"));

export function listen(name: string, listener: () => void): () => void {
  document.addEventListener(`edgewise:${name}`, listener);
  return () => document.removeEventListener(`edgewise:${name}`, listener);
}

const subscribe = (listener: () => void): (() => void) => listen("view", listener);

/**
 * React subscribes in an effect, which may run after the paint. A view that was fetched ahead of a navigation comes
 * before that, and the page's first frame must have it.
 */
function useViewBeforePaint(): void {
  const [, render] = useReducer((renders: number) => renders + 1, 0);
  const stop = useRef<() => void>(undefined);
  useInsertionEffect(() => (stop.current = listen("view", () => flushSync(render))));
  useEffect(() => stop.current?.());
}

/**
 * A value from the view. `whileHydrating` must give what the page's HTML holds, and runs on the server too.
 * Both must give a value that compares equal from call to call.
 */
export function useView<T>(select: (view: BrowserPayload | undefined) => T, whileHydrating: () => T): T {
  useViewBeforePaint();
  return useSyncExternalStore(subscribe, () => select(currentView()), whileHydrating);
}

/** Runs `work` once the browser script is there. Returns a function that calls it off. */
export function withScript(work: (edgewise: Edgewise) => void): () => void {
  if (window.edgewise) work(window.edgewise);
  return listen("view", () => work(window.edgewise!));
}
