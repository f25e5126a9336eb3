// An inline script that runs before the page's own. It shows a rewrite's target to the app's router, or hides the page
// if a hash route names another page than the edge decided.
import { hashRoute, showPath } from "./navigation/address.ts";
import { isSamePage, mayActOn, type PageMap } from "./navigation/page-map.ts";
import { hidePage } from "./navigation/anti-flicker.ts";

interface Boot {
  /** The path that a rewrite fetched. A router reads the address as it starts, and must find that. */
  target?: string;
  hashRoutes?: true;
  pages?: PageMap;
}

const script = document.currentScript!;
const { target, hashRoutes, pages }: Boot = JSON.parse(script.dataset.boot!);
const page = hashRoutes && hashRoute(location);
script.remove();
if (page && !isSamePage(page, location.pathname)) {
  if (self.edgewiseKeeper) self.edgewiseKeeper.frozen = true;
  if (mayActOn(page, pages)) hidePage();
} else if (target) {
  const { pathname } = location;
  showPath(target);
  // The router reads the address again on Back or an anchor link. This listener runs before the router's.
  addEventListener("popstate", () => {
    if (self.edgewise?.view.target === target && location.pathname === pathname) showPath(target);
  });
}
