// The page's nodes and Edgewise's own. The page's are never taken out, only concealed: a framework throws
// when it finds its nodes gone.
import type { Effect } from "./change.ts";

/** Above it lie comments and the like, and below it elements. */
const TEXT = 3;

export const isOwn = (node: Node | null): boolean => node?.ewOwn !== undefined;

export const childrenOf = (node: Node): ChildNode[] => [...node.childNodes];

/** The children that are the page's. */
export const pageChildren = (node: Node): ChildNode[] => childrenOf(node).filter((child) => !isOwn(child));

/** The text that the page has written into the element, concealed or not. */
export const pageText = (element: Node): string =>
  pageChildren(element)
    .map((child) => (child.nodeType > TEXT ? "" : child.textContent || child.ewText))
    .join("");

export const isShown = (node: Node): unknown =>
  node.nodeType === TEXT ? (node as Text).length : (node as HTMLElement).style?.display.search("none");

export function conceal(node: Node): void {
  const { style } = node as HTMLElement;
  if (!isShown(node)) return;
  if (style) {
    node.ewDisplay = style.display;
    style.setProperty("display", "none", "important");
  } else {
    node.ewText = node.nodeValue!;
    node.nodeValue = "";
  }
}

export function reveal(node: Node): void {
  if (!isShown(node)) {
    if (node.ewText) node.nodeValue = node.ewText;
    if (node.ewDisplay !== undefined) (node as HTMLElement).style.display = node.ewDisplay;
  }
  node.ewText = node.ewDisplay = undefined;
}

/** Takes out what the effect has inserted. */
export const withdraw = (effect: Effect): unknown => effect.nodes?.map((node) => node.remove());

interface MarkupPolicy {
  createHTML(markup: string): string;
}

declare global {
  interface Window {
    trustedTypes?: { createPolicy(name: string, policy: MarkupPolicy): MarkupPolicy };
    edgewisePolicy?: MarkupPolicy;
  }
}

/** Markup as Trusted Types accept it. Throws where the page's policy does not allow the name `edgewise`. */
export const trusted = (markup: string): string =>
  (self.edgewisePolicy ??= self.trustedTypes?.createPolicy("edgewise", { createHTML: (html) => html }))?.createHTML(
    markup,
  ) ?? markup;

/** The nodes that the markup makes inside `parent`. */
export function parse(markup: string, parent: Node): ChildNode[] {
  const range = new Range();
  range.selectNodeContents(parent);
  return childrenOf(range.createContextualFragment(trusted(markup)));
}
