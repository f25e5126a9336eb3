// On a rewritten page the app's router must read the target's path as it starts. This puts the visitor's own address
// back afterwards.
import { hashRoute, showPath } from "./address.ts";
import { loadUpdater } from "../load-lazy.ts";
import { isSamePage } from "./page-map.ts";
import { session } from "../state/current-session.ts";

let started = false;

const inFragment = (): string | false | undefined => session.hashRoutes && hashRoute(location);

/** Whether the address bar has the target of this page's rewrite. */
export function showsTarget(): boolean {
  const { route, target } = session.view;
  return route === "rewrite" && !!target && isSamePage(inFragment() || location.pathname, target);
}

/** Puts the visitor's own address back, unless the app has yet to read the target. */
export function hideTarget(): void {
  if (started && showsTarget() && !inFragment()) showPath(session.address.split("?")[0]!);
}

/** Puts the visitor's address back once the app has started. */
export function keepPublicAddress(): void {
  const onStart = (): void => {
    started = true;
    hideTarget();
  };
  if (showsTarget()) void loadUpdater().then((loaded) => loaded?.whenAppStarts(onStart));
  else started = true;
}
