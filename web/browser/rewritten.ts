// On a rewritten page the app's router believes in the rewrite's target, while the visitor keeps their address.
import { isManaged } from "../keeper/deference.ts";
import { hashRoute, showPath } from "./address.ts";
import { isSamePage } from "./page-map.ts";
import { session } from "./session.ts";

const POLL_MS = 50;
/** For a framework that leaves no trace: how long after the page has loaded it is taken to have started. */
const START_MS = 3000;

let started = false;

const publicPath = (): string => session.address.split("?")[0]!;

/** Whether the address bar has the target of this page's rewrite. Once the app has started, that is put right. */
export function hideTarget(): boolean {
  const { route, target } = session.view;
  const inFragment = session.hashRoutes && hashRoute(location);
  const shown = route === "rewrite" && !!target && isSamePage(inFragment || location.pathname, target);
  if (shown && started && !inFragment) showPath(publicPath());
  return shown;
}

/** Waits for the app to start, and from then on shows its router the target only while it handles Back or an anchor. */
export function keepPublicAddress(): void {
  const { view } = session;
  if (!hideTarget()) return void (started = true);
  let waited = 0;
  const timer = setInterval(() => {
    if (document.readyState === "complete") waited += POLL_MS;
    if (waited < START_MS && ![...document.querySelectorAll("body>*,body>*>*")].some(isManaged)) return;
    clearInterval(timer);
    started = true;
    hideTarget();
  }, POLL_MS);
  const onTraversal = (): void => {
    if (session.view.target !== view.target || !isSamePage(location.pathname, publicPath())) return;
    showPath(view.target!);
    setTimeout(hideTarget);
  };
  addEventListener("popstate", onTraversal, true);
}
