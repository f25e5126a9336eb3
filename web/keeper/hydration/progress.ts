// Tells when a framework has hydrated the place of an inserted node. No framework announces that, and lazy hydration
// can come at any time, so without evidence the answer is no.
import { type Fiber, fiberOf, hasFrameworkStarted, isUnderReact } from "../frameworks.ts";
import { type Direction, isComment, isOwn, lineageOf, step } from "../nodes.ts";

declare global {
  interface Node {
    /** The tick at which a walk over its children was taken for their hydration. */
    ewWalkedAt?: number;
  }
}

/** Time is counted in ticks, from the page's load. Unlike a clock, they stop while the page is busy. */
export const TICK_MS = 100;
/** Angular hydrates a list's items, and Vue a component that it had to load, in a later task than their parent. */
const LAST_PASS_TICKS = 5;
/** From then on, a page with no trace of a framework is taken to have none still to come. */
const TRACELESS_TICKS = 30;
/** React sets this flag on a tree that it is hydrating, and clears it when it commits. */
const REACT_HYDRATING = 4096;

let ticks = 0;

export function tick(): void {
  if (document.readyState === "complete") ticks++;
}

/** Notes that a script has walked the node's children. Before a framework has started, that was some other script. */
export function noteWalk(parent: Node): void {
  if (hasFrameworkStarted(parent) || ticks > TRACELESS_TICKS) parent.ewWalkedAt ??= ticks;
}

export const hasHydratedAround = (node: Node): boolean =>
  isUnderReact(node) ? hasReactCommitted(node) : ticks > node.parentNode!.ewWalkedAt! + LAST_PASS_TICKS;

/**
 * React hydrates a large page in slices, may throw the work away and start again, and does each Suspense boundary
 * apart. So a fiber on the parent proves nothing. One on a neighbour does, once it is committed, since the edges of
 * a boundary are comments and would lie between. React never walks into raw HTML at all.
 */
function hasReactCommitted(node: Node): boolean {
  const holder = lineageOf(node).map(fiberOf).find(Boolean);
  const isInRawHtml = Object(holder?.pendingProps).dangerouslySetInnerHTML;
  const witnesses = isInRawHtml ? [holder] : [fiberBeside(node, "previousSibling"), fiberBeside(node, "nextSibling")];
  return witnesses.some((fiber) => fiber && isCommitted(fiber));
}

/** The fiber of the page's next node that way, or of the parent if there is none. */
function fiberBeside(node: Node, direction: Direction): Fiber | undefined {
  const neighbour = step(node, direction) ?? node.parentNode!;
  if (isComment(neighbour)) return undefined;
  return isOwn(neighbour) ? fiberBeside(neighbour, direction) : fiberOf(neighbour);
}

const isCommitted = (fiber: Fiber | null): boolean =>
  !fiber || (!(fiber.flags & REACT_HYDRATING) && isCommitted(fiber.return));
