// Tells what a framework is doing with a node, from the keys that it leaves on nodes and on the window.
import { lineageOf } from "./nodes.ts";

/** The part of React's record of a node that is read here. It has been the same since React 17. */
export interface Fiber {
  /** For a text node its text, and for an element its props. */
  pendingProps: string | { children?: unknown; dangerouslySetInnerHTML?: unknown };
  flags: number;
  return: Fiber | null;
}

const keyOf = (holder: object, pattern: RegExp): string | undefined =>
  Object.keys(holder).find((key) => pattern.test(key));

const isBelowKey = (node: Node, pattern: RegExp): boolean =>
  [...lineageOf(node), self].some((holder) => keyOf(holder, pattern));

/** Whether a framework renders the node, or is going to. */
export const isManaged = (node: Node | null): boolean => isBelowKey(node!, /^(__(p?react|vue|ng|svelte|k$)|_\$)/);

/** Whether the node is in the tree of React 17 or later, which need not have hydrated it yet. */
export const isUnderReact = (node: Node): boolean => isBelowKey(node, /^__reactContainer\$/);

/** Whether another framework has started above the node: Vue, Angular, Preact, Svelte, Lit, Solid or an old React. */
export const hasFrameworkStarted = (node: Node): boolean =>
  isBelowKey(node, /^(__(vue|ngContext|k$|svelte$|reactInternal)|_\$(litPart|DX))/);

export const fiberOf = (node: Node): Fiber | undefined => node[keyOf(node, /^__reactFiber\$/) as never];
