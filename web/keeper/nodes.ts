// Walking the page, and telling its nodes from those that Edgewise inserted.
import type { Effect } from "./change.ts";

declare global {
  interface Node {
    /** Edgewise inserted it. */
    ewOwn?: boolean;
    /** It is among an effect's `nodes`. */
    ewClaimed?: boolean;
  }
}

export type Direction = "nextSibling" | "previousSibling";

/** The keeper walks by this, since the getters on nodes may be its own tripwires. */
const walker = /* @__PURE__ */ document.createTreeWalker(document);

export function step(from: Node, to: Direction | "firstChild" | "lastChild"): ChildNode | null {
  walker.currentNode = from;
  return walker[to]() as ChildNode | null;
}

export function childrenOf(parent: Node): ChildNode[] {
  const children = [];
  for (let child = step(parent, "firstChild"); child; child = step(child, "nextSibling")) children.push(child);
  return children;
}

/** The node and all that hold it, innermost first. */
export const lineageOf = (node: Node | null): Node[] => (node ? [node, ...lineageOf(node.parentNode)] : []);

export const isText = (node: Node): node is Text => node.nodeName === "#text";
export const isComment = (node: Node): boolean => node.nodeName === "#comment";
export const isOwn = (node: Node): boolean => !!node.ewOwn;

export const pageChildren = (parent: Node): ChildNode[] => childrenOf(parent).filter((child) => !isOwn(child));

/** The text without its white space, which libraries that split text drop or move. */
export const lettersOf = (nodes: Node[]): string =>
  nodes.map((node) => (isComment(node) ? "" : node.textContent!.replace(/\s/g, ""))).join("");

/** Comments and white space show nothing, and parsers and frameworks add them at will. */
export const isSubstantial = (node: Node): boolean => node instanceof Element || !!lettersOf([node]);

/** Makes these the effect's nodes. */
export function claim(nodes: ChildNode[], effect: Effect): void {
  effect.nodes = nodes;
  for (const node of nodes) node.ewOwn = node.ewClaimed = true;
}

/** Takes out what the effect has inserted. */
export const withdraw = (effect: Effect): void => effect.nodes?.forEach((node) => node.remove());
