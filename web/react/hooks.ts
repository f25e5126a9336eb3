// Hooks. On the server, and while hydrating, each gives its fallback.
import { useEffect, useMemo, useRef, useState, useSyncExternalStore } from "react";
import { type Intent, loadIntent, type Prediction } from "../browser/api.ts";
import type { ReadValue, ReadVariant, Track } from "../browser/names.ts";
import { decisionOf, orFallback, valueOf } from "../browser/state/view.ts";
import { listen, useFixed, useView, withScript } from "./store.tsx";

/** Reading a flag counts as showing it, but only once the component is really there. */
function useRead(flag: string): void {
  const live = !useFixed();
  useEffect(() => (live ? withScript((edgewise) => edgewise.variant(flag)) : undefined), [flag, live]);
}

/** The flag's variant; undefined if this page does not have the flag. */
export const useVariant: ReadVariant = (flag) => {
  const fixed = useFixed();
  const live = useView(
    (view) => decisionOf(view, flag)?.variant,
    () => undefined,
  );
  useRead(flag);
  return fixed ? fixed.variants?.[flag] : live;
};

/** The flag's value, if that is of the fallback's type. */
export const useFlag: ReadValue = (flag, fallback) => {
  const fixed = useFixed();
  // As text, so that an equal object from a newer view does not render again.
  const json = useView(
    (view) => {
      const decision = decisionOf(view, flag);
      return decision && JSON.stringify(valueOf(decision));
    },
    () => undefined,
  );
  const live: unknown = useMemo(() => json && JSON.parse(json), [json]);
  useRead(flag);
  return orFallback((fixed ? (fixed.values?.[flag] ?? fixed.variants?.[flag]) : live) ?? undefined, fallback);
};

const ABSENT = new Error("Edgewise's browser script is not on this page");

function watchStatus(listener: () => void): () => void {
  const stops = [listen("view", listener), listen("status", listener)];
  addEventListener("load", listener);
  return () => (stops.forEach((stop) => stop()), removeEventListener("load", listener));
}

const currentStatus = (): Error | boolean =>
  window.edgewise ? (window.edgewise.error ?? true) : document.readyState === "complete" && ABSENT;

/** Whether the hooks give this visitor's decisions, and if something has gone wrong, what. */
export function useStatus(): { ready: boolean; error: Error | undefined } {
  const [fixed, status] = [useFixed(), useSyncExternalStore(watchStatus, currentStatus, () => false)];
  return { ready: !!fixed || status === true, error: !fixed && status instanceof Error ? status : undefined };
}

/** Loads the intent module, and calls the latest `listener` on each of its events of this name. */
function useIntentEvent(name: string, listener: () => void): void {
  const latest = useRef(listener);
  useEffect(() => void (latest.current = listener));
  useEffect(() => withScript(loadIntent), []);
  useEffect(() => listen(name, () => latest.current()), [name]);
}

/** Calls `listener` when the pointer leaves for the tabs or the address bar. */
export const useExitIntent = (listener: () => void): void => useIntentEvent("exitIntent", listener);

/** Calls `listener` when the visitor comes back from another tab. */
export const useAttentionReturn = (listener: () => void): void => useIntentEvent("attentionReturn", listener);

/** Calls `listener` when the visitor seems not to find what they want. */
export const useWandering = (listener: () => void): void => useIntentEvent("wandering", listener);

/** Whether the visitor has stopped giving input. */
export function useIdle(): boolean {
  const [idle, setIdle] = useState(false);
  useEffect(() => setIdle(!!window.edgewise?.idle), []);
  useIntentEvent("idle", () => setIdle(true));
  useIntentEvent("resume", () => setIdle(false));
  return idle;
}

function useModel<T>(read: (intent: Intent) => T, fallback: T): T {
  const [intent, setIntent] = useState<Intent>();
  const update = (): void => setIntent(window.edgewise?.hasSeen && { ...(window.edgewise as Intent) });
  useIntentEvent("intent", update);
  useEffect(update, []);
  return intent ? read(intent) : fallback;
}

/** The page that the visitor is most likely to open next. */
export const usePredictNext = (): Prediction | undefined => useModel((intent) => intent.predictNext(), undefined);

/** The chance that `path` is the next page. */
export const usePropensity = (path: string): number => useModel((intent) => intent.propensity(path), 0);

export const useHasSeen = (path: string): boolean => useModel((intent) => intent.hasSeen(path), false);

/** Keeps `trait.*` in step with these values. */
export function useTraits(traits: Record<string, unknown>): void {
  const json = JSON.stringify(traits);
  useEffect(() => {
    let sent = false;
    return withScript((edgewise) => {
      if (sent) return;
      sent = true;
      void edgewise.identify(JSON.parse(json));
    });
  }, [json]);
}

/** `edgewise.track`, safe to call where there is no browser script. */
export const track: Track = (...event) => globalThis.window?.edgewise?.track(...event);
