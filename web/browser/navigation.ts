// Notices navigations inside an app, and keeps the new page out of sight until its decisions are there.
import { isManaged } from "./effect.ts";
import { addressOf, session } from "./session.ts";
import type { Switcher } from "./switching.ts";

/** A router may change the address well before it renders. Until then the old page keeps its decisions. */
const RENDER_WAIT_MS = 250;
/** The longest that a page is kept out of sight. */
const VEIL_MS = 1000;

let address = addressOf(location);
let [clicked, isApp]: [string?, boolean?] = [];
let onRender: (() => void) | undefined;

/** Call when the app has changed the page. */
export const noteRender = (): void => onRender?.();

export function watchNavigation(switcher: () => Promise<Switcher>): void {
  // Not for a visitor without an id: two requests at once would each be given one.
  const prefetch = (wanted: string): unknown =>
    session.view.anonymous || switcher().then((loaded) => loaded.ask(wanted));

  const moved = (replaced?: boolean): void => {
    const [samePage, link] = [address.split("?")[0] === location.pathname, clicked];
    if (addressOf(location) === address || (samePage && replaced)) return;
    [address, isApp, clicked] = [addressOf(location), true, undefined];
    prefetch(address);
    const rendered = (onRender = (): void => {
      if (onRender !== rendered) return;
      onRender = undefined;
      // An animation needs no style element that a policy could block, and ends by itself whatever happens.
      const veil = document.documentElement.animate({ opacity: samePage ? [] : [0, 0] }, VEIL_MS);
      void switcher()
        .then((loaded) => loaded.arrive(address, link))
        .finally(() => veil.cancel());
    });
    setTimeout(rendered, RENDER_WAIT_MS);
  };

  for (const method of ["pushState", "replaceState"] as const) {
    const original = history[method];
    history[method] = function (...args): void {
      original.apply(this, args);
      moved(method === "replaceState");
    };
  }
  addEventListener("popstate", () => moved());

  const aim = ({ type, target }: Event): void => {
    const link = (target as Element).closest?.("a");
    if (link?.origin !== location.origin || addressOf(link) === address || !(isApp || isManaged(link))) return;
    if (type === "click") clicked = addressOf(link);
    prefetch(addressOf(link));
  };
  for (const type of ["pointerover", "focusin", "click"]) addEventListener(type, aim, true);
}
