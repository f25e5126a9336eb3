// Shows our text in the page's own text nodes, and remembers what the page put there.
//
// A framework keeps references to the text nodes that it rendered, and throws or goes on writing into nothing if
// they are taken out. So they stay, and really hold what the visitor sees: any script that reads them reads that.
import { isText, pageChildren } from "./nodes.ts";

declare global {
  interface Node {
    /** What we have written into this text node. */
    ewShown?: string;
    /** What the page would have in it. */
    ewPageText?: string;
    /** Our text stands only for the page's present text, and not for whatever it writes later. */
    ewReworded?: boolean;
  }
}

/** The page's text nodes in or at the node. Those of scripts and styles within it are no part of its text. */
export const textsIn = (node: Node): Text[] =>
  isText(node)
    ? [node]
    : pageChildren(node).flatMap((child) => (/^(script|style)$/i.test(child.nodeName) ? [] : textsIn(child)));

export const isHeld = (node: Node): boolean => node.nodeValue === node.ewShown;

/** Makes the text node show `shown`, in place of what the page wrote. */
export function holdText(text: Text, shown: string): void {
  if (!isHeld(text)) text.ewPageText = text.data;
  text.ewShown = shown;
  text.replaceData(0, text.length, shown);
  self.edgewiseKeeper?.hydration?.guardText(text);
}
