// On a rewritten page the app's router believes in the rewrite's target, while the visitor keeps their address.
import { hashRoute, showPath } from "./address.ts";
import { loadLazy } from "../load-lazy.ts";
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

/** Waits for the app to start. */
export function keepPublicAddress(): void {
  if (!showsTarget()) return void (started = true);
  void loadLazy().then((lazy) => lazy?.whenAppStarts(() => ((started = true), hideTarget())));
}
