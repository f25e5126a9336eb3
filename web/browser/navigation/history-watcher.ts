// Detects client-side navigations. The old page keeps its changes until the app renders the new one. From then until
// the edge has answered, a page that a flag may act on is hidden.
import { isManaged } from "../../keeper/frameworks.ts";
import { loadUpdater } from "../load-lazy.ts";
import { isSamePage, mayActOn } from "./page-map.ts";
import { hideTarget, showsTarget } from "./rewrite-address.ts";
import { addressOf, session } from "../state/current-session.ts";
import { revealPage, hidePage } from "./anti-flicker.ts";

/** A router may change the address, and then wait for its data. */
const RENDER_WAIT_MS = 3000;
const SAME_PAGE_WAIT_MS = 250;
/** Or it may have rendered just before. */
const EARLY_RENDER_MS = 50;

const LANDMARKS = "h1,h2,main,article";

let address = session.address;
let hasNavigated = false;
let clicked: string | undefined;
let lastRender = 0;
let onRender: (() => void) | undefined;

const has = (nodes: NodeList, selector: string): boolean =>
  [...nodes].some((node) => node instanceof Element && (node.matches(selector) || node.querySelector(selector)));

/** Whether the mutation changes the page's content, as opposed to showing a spinner. */
function isRender({ target, addedNodes, removedNodes }: MutationRecord): unknown {
  const element = target instanceof Element ? target : target.parentElement;
  return (
    !element?.closest("head") &&
    (element?.closest("h1,h2") ??
      (has(removedNodes, LANDMARKS) ||
        has(addedNodes, `${LANDMARKS},h3,p,a,button`) ||
        (removedNodes[0] && addedNodes[0] && (element?.matches(LANDMARKS) || has(addedNodes, "*")))))
  );
}

function noteMutations(records: MutationRecord[]): void {
  if (!records.some(isRender)) return;
  lastRender = Date.now();
  onRender?.();
}

export function watchNavigation(): void {
  const moved = (how: "pushState" | "replaceState" | "traversal" | "unseen"): void => {
    const next = showsTarget() ? session.address.split("?")[0] + location.search : addressOf(location);
    // The router's own listener may be yet to come.
    if (how === "traversal") setTimeout(hideTarget);
    else hideTarget();
    const [samePage, link] = [isSamePage(address, next), clicked];
    if (next === address || (samePage && how !== "pushState" && how !== "traversal")) return;
    [address, hasNavigated, clicked] = [next, true, undefined];
    if (!samePage && self.edgewiseKeeper) self.edgewiseKeeper.frozen = true;
    const mayAct = samePage || mayActOn(next, session.pages);
    const rendered = new Promise<void>((done) => {
      const finish = (onRender = (): void => {
        if (onRender !== finish) return;
        onRender = undefined;
        if (mayAct && !samePage) hidePage();
        else revealPage();
        done();
      });
      if (how === "unseen" || Date.now() - lastRender < EARLY_RENDER_MS) finish();
      else setTimeout(finish, samePage ? SAME_PAGE_WAIT_MS : RENDER_WAIT_MS);
    });
    const isCurrent = (): boolean => address === next;
    void loadUpdater()
      .then((loaded) =>
        loaded
          ? loaded.arrive({ address: next, link, traversal: how === "traversal", mayAct, rendered, isCurrent })
          : void (samePage || session.watchGoals()),
      )
      .catch(reportError)
      .then(() => rendered)
      .then(() => isCurrent() && revealPage());
  };

  for (const method of ["pushState", "replaceState"] as const) {
    const original = history[method];
    history[method] = function (...args): void {
      original.apply(this, args);
      moved(method);
    };
  }
  addEventListener("popstate", () => moved("traversal"));
  new MutationObserver(noteMutations).observe(document, { subtree: true, childList: true, characterData: true });
  moved("unseen");

  const prefetchView = ({ type, target }: Event): void => {
    const link = (target as Element).closest?.("a");
    if (link?.origin !== location.origin || addressOf(link) === address) return;
    if (!session.isApp && !hasNavigated && !isManaged(link)) return;
    if (type === "click") clicked = addressOf(link);
    // Not for a visitor without an id: two requests at once would each be given one.
    if (!session.view.anonymous) void loadUpdater().then((loaded) => loaded?.getView(addressOf(link)));
  };
  for (const type of ["pointerover", "focusin", "click"]) addEventListener(type, prefetchView, true);
}
