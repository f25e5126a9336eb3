// Keeps inserted nodes out of a framework's way while it hydrates.
//
// A framework walks the page, and takes each node for the next in its own template. One node too many, and React
// renders everything anew, Preact and Lit bind to the wrong nodes, and Angular stops. Getters that pass over our
// nodes will not do: Angular checks them against each other, and every other script would be lied to.
//
// So the getters stay truthful, and serve as tripwires. When a script is about to walk among our nodes, those are
// really taken out. They are back as soon as the walk moves on or the script ends, and so before any paint. Once
// their place has hydrated they are left alone, and when that is so for all of them the getters are put back.
import { childrenOf, step } from "../nodes.ts";
import { hasHydratedAround, noteWalk, tick, TICK_MS } from "./progress.ts";
import { guardParent } from "./text-accessors.ts";

/** An observer that walks whatever changes would answer each lift with another, for ever. */
const MAX_LIFTS_PER_TICK = 100;

interface Lift {
  parent: Node;
  putBack(): void;
}

interface Mover {
  moveBefore?(node: Node, next: Node | null): void;
}

/** The inserted nodes whose place has yet to hydrate. */
const waiting = new Set<ChildNode>();
/** Their parents, each with how often it has been tripped in this tick. */
const watched = new Map<Node, number>();
/** What is out at this moment, innermost first. */
const lifts: Lift[] = [];
const walked = new Set<Node>();
let disarm: (() => void) | undefined;

export function hideFromHydration(nodes: ChildNode[]): void {
  for (const node of nodes) {
    waiting.add(node);
    watch(node);
    guardParent(node);
    disarm ??= arm();
  }
}

/** Puts back whatever is out. Call it once the script that walked has ended. */
export function endWalk(): void {
  putBackOutside(null);
  walked.forEach(noteWalk);
  walked.clear();
  // A script may have moved them, as React does with a part of the page that it has streamed.
  waiting.forEach(watch);
}

function watch({ parentNode }: Node): void {
  if (parentNode && !watched.has(parentNode)) watched.set(parentNode, 0);
}

/** Gives a function that puts everything as it was. */
function arm(): () => void {
  const timer = setInterval(review, TICK_MS);
  const undoings = [
    ...["firstChild", "lastChild", "childNodes"].map((name) => setTripwire(Node, name, (node) => node)),
    ...["nextSibling", "previousSibling"].map((name) => setTripwire(Node, name, (node) => node.parentNode)),
    // Lit finds an element from the comment before it.
    setTripwire(CharacterData, "nextElementSibling", (node) => node.parentNode),
  ];
  return () => {
    clearInterval(timer);
    undoings.forEach((undo) => undo());
    disarm = undefined;
  };
}

/** On the prototype, since Svelte calls the getters that it finds there. Gives a function that removes it. */
function setTripwire({ prototype }: { prototype: Node }, name: string, parentOf: (node: Node) => Node | null) {
  const installed = (): (() => unknown) | undefined => Object.getOwnPropertyDescriptor(prototype, name)!.get;
  const original = installed()!;
  function get(this: ChildNode): unknown {
    if (!waiting.has(this)) trip(parentOf(this));
    return original.call(this);
  }
  Object.defineProperty(prototype, name, { get });
  return (): void => {
    // Another script may have wrapped ours, which does nothing from now on.
    if (installed() === get) Object.defineProperty(prototype, name, { get: original });
  };
}

function review(): void {
  tick();
  watched.clear();
  for (const node of waiting) {
    if (node.isConnected && !hasHydratedAround(node)) watch(node);
    else waiting.delete(node);
  }
  if (!waiting.size) disarm!();
}

/** A script is about to read the children of `parent`. */
function trip(parent: Node | null): void {
  putBackOutside(parent);
  const trips = watched.get(parent!);
  if (trips === undefined || trips > MAX_LIFTS_PER_TICK || lifts[0]?.parent === parent) return;
  watched.set(parent!, trips + 1);
  const nodes = childrenOf(parent!).filter((node) => waiting.has(node) && canMove(node) && !hasHydratedAround(node));
  const returns = nodes.map(lift).reverse();
  lifts.unshift({ parent: parent!, putBack: () => returns.forEach((putBack) => putBack()) });
  walked.add(parent!);
}

/** Puts back what was taken from parents that the walk has left. */
function putBackOutside(place: Node | null): void {
  while (lifts[0] && !lifts[0].parent.contains(place)) lifts.shift()!.putBack();
}

/**
 * `moveBefore` keeps a frame loaded, a video playing and a field focused. Where a browser lacks it, what the
 * visitor is using stays where it is.
 */
const canMove = (node: Node): unknown =>
  (document as Mover).moveBefore ?? !(node.ewActed || node.contains(document.activeElement));

function move(node: Node, parent: Node & Mover, next: Node | null): void {
  if (parent.moveBefore && node.isConnected && parent.isConnected) parent.moveBefore(node, next);
  else parent.insertBefore(node, next);
}

/** Parks the node in the head, which no walk of the body reaches. Gives a function that puts it back. */
function lift(node: ChildNode): () => void {
  const [parent, previous, next] = [node.parentNode!, step(node, "previousSibling"), step(node, "nextSibling")];
  if ((document as Mover).moveBefore) move(node, document.head, null);
  else node.remove();
  // Its neighbours may have been moved or removed meanwhile.
  return () => {
    if (next?.parentNode) move(node, next.parentNode, next);
    else if (previous?.parentNode) move(node, previous.parentNode, step(previous, "nextSibling"));
    else move(node, parent, null);
  };
}
