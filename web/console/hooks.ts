// Hooks for loading data, running actions and reading the route.
import { useEffect, useState } from "preact/hooks";
import { useApi } from "./api.ts";

export interface Loaded<T> {
  value?: T;
  error?: Error;
  reload(): void;
}

/** A console that has been left alone this long reloads only once a minute. */
const IDLE_MS = 5 * 60_000;
let lastUsed = Date.now();
for (const type of ["pointermove", "keydown", "visibilitychange"])
  addEventListener(type, () => (lastUsed = Date.now()));

/** Loads whenever `key` changes, and every `seconds` while the page is in view. A failed reload keeps the last value. */
export function useLoad<T>(load: () => Promise<T>, key: string, seconds = 0): Loaded<T> {
  const [state, setState] = useState<{ key?: string; value?: T; error?: Error }>({});
  const [reloads, setReloads] = useState(0);
  const reload = (): void => setReloads((count) => count + 1);
  useEffect(() => {
    let current = true;
    load().then(
      (value) => current && setState({ key, value }),
      (error: Error) =>
        current && setState((last) => ({ key, value: last.key === key ? last.value : undefined, error })),
    );
    const began = Date.now();
    const isDue = (): boolean => !document.hidden && (Date.now() - lastUsed < IDLE_MS || Date.now() - began >= 60_000);
    const timer = seconds ? setInterval(() => isDue() && reload(), seconds * 1000) : undefined;
    return () => {
      current = false;
      clearInterval(timer);
    };
  }, [key, reloads]);
  return { ...(state.key === key && state), reload };
}

/** `useLoad` for a GET of the admin API. By default it loads again when the route changes. */
export function useGet<T>(route: string, seconds = 0, key: string = route): Loaded<T> {
  const api = useApi();
  return useLoad(() => api.json<T>("GET", route), key, seconds);
}

export interface AsyncAction {
  busy: boolean;
  error?: Error;
  run(work: () => Promise<unknown>): void;
  /** Makes a form's submit handler, which runs `work` in place of sending the form. */
  onSubmit(work: (form: HTMLFormElement) => Promise<unknown>): (event: Event) => void;
}

export function useAction(): AsyncAction {
  const [state, setState] = useState<Pick<AsyncAction, "busy" | "error">>({ busy: false });
  const run = (work: () => Promise<unknown>): void => {
    if (state.busy) return;
    setState({ busy: true });
    work().then(
      () => setState({ busy: false }),
      (error: Error) => setState({ busy: false, error }),
    );
  };
  const onSubmit: AsyncAction["onSubmit"] = (work) => (event) => {
    event.preventDefault();
    run(() => work(event.currentTarget as HTMLFormElement));
  };
  return { ...state, run, onSubmit };
}

/** Listens on the window while the component is mounted. The listener is renewed only when `inputs` change. */
export function useWindowEvent(type: string, listener: (event: Event) => unknown, inputs: unknown[] = []): void {
  useEffect(() => {
    addEventListener(type, listener);
    return () => removeEventListener(type, listener);
  }, inputs);
}

/** The parts of the address after `#/`. */
export function useRoute(): string[] {
  const [hash, setHash] = useState(location.hash);
  useWindowEvent("hashchange", () => setHash(location.hash));
  return hash.split("/").slice(1);
}
