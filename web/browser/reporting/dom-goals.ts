// Listens for the goals that are events in the page: clicks, sent forms, errors and any other DOM event.
import { followGoals, type WatchGoals } from "../api.ts";
import { attempt } from "../state/storage.ts";

/** Libraries that check a form mark its fields a moment after it is submitted. */
const CHECK_MS = 50;

/** A submit that a script prevents counts as sent by that script, unless a field is invalid. */
function whenSent(event: Event, onSent: () => void): void {
  const form = event.target as Element;
  const wasInvalid = form.matches(":invalid");
  setTimeout(() => {
    if (!event.defaultPrevented) onSent();
    else if (!wasInvalid) setTimeout(() => form.querySelector("[aria-invalid=true]") ?? onSent(), CHECK_MS);
  });
}

const opensLink = (event: Event): boolean =>
  (event as MouseEvent).button === 1 && event.composedPath().some((node) => (node as HTMLAnchorElement).href);

const withAncestors = (node: Node | undefined): Node[] =>
  node ? [node, ...withAncestors(node.parentNode ?? (node as ShadowRoot).host)] : [];

/** `submit` does not leave a shadow root, and `form.submit()` fires no event at all. */
function watchForms(isWanted: (path: Node[]) => boolean, onSent: () => void, signal: AbortSignal): void {
  const onSubmit = (event: Event): unknown => isWanted(withAncestors(event.target as Node)) && whenSent(event, onSent);
  const options = { capture: true, signal };
  const enterRoots = (event: Event): void => {
    for (const node of event.composedPath())
      if (node instanceof ShadowRoot) node.addEventListener("submit", onSubmit, options);
  };
  addEventListener("submit", onSubmit, options);
  for (const type of ["click", "keydown"]) addEventListener(type, enterRoots, options);
  const { prototype } = HTMLFormElement;
  const { submit } = prototype;
  const noticing = (prototype.submit = function (this: HTMLFormElement): void {
    if (!signal.aborted && this.isConnected && isWanted(withAncestors(this))) onSent();
    submit.call(this);
  });
  signal.addEventListener("abort", () => prototype.submit === noticing && (prototype.submit = submit));
}

const watchDomGoals: WatchGoals = (goals, onReached, signal) => {
  if (signal.aborted) return;
  for (const { name, type, selector, event } of goals) {
    const isWanted = (path: EventTarget[]): boolean =>
      !selector || path.some((target) => attempt(() => (target as Element).matches(selector)));
    const reach = (): void => onReached(name);
    // Captured at the window, so that neither stopping an event nor one that does not bubble hides it.
    const listen = (kind: string, onFired: (fired: Event) => unknown): void =>
      addEventListener(kind, (fired) => isWanted(fired.composedPath()) && onFired(fired), { capture: true, signal });
    if (type === "submit") watchForms(isWanted, reach, signal);
    if (type === "click" || type === "event") listen(event ?? type, reach);
    if (type === "click") listen("auxclick", (fired) => opensLink(fired) && reach());
    // Not captured, since a picture that fails to load is no error of a script's. A page may throw without end.
    if (type === "error")
      for (const kind of [type, "unhandledrejection"]) addEventListener(kind, reach, { once: true, signal });
  }
};

/** Both an inline script and the lazy bundle call this, and the first does the work. */
export function followDomGoals(): void {
  if (window.edgewise!.watchesDom) return;
  window.edgewise!.watchesDom = true;
  followGoals(watchDomGoals);
}
