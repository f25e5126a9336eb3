// Reads what the edge writes on a page that hydrates. With JavaScript off the page shows the change, and the nodes
// that it displaced lie in a template, where they are inert:
//
//   <h1><!--ew:-->Changed<template>Original</template><template data-ew=text></template></h1>
//
// A framework must find the nodes that its server rendered. So here they are put back, hidden, before any of the
// page's scripts runs. `src/html/hydration.rs` writes the marks.
import { childrenOf, isComment, step } from "../nodes.ts";
import { guardText } from "./text-accessors.ts";
import { hideFromHydration } from "./tripwires.ts";

const isStartMark = (node: Node): boolean => isComment(node) && node.nodeValue === "ew:";

const withDescendants = (node: Node): Node[] => [node, ...childrenOf(node).flatMap(withDescendants)];

/** Shows a `reword`'s text in the page's own node. */
function takeWords(text: Text, shown: string): void {
  text.ewReworded = true;
  text.ewPageText = text.data;
  text.ewShown = text.data = shown;
  guardText(text);
}

/** Processes one marked range, and returns the nodes that it has put back. */
function takeStretch(endMark: HTMLElement): Node[] {
  const { hide, showText } = self.edgewiseKeeper!.tools;
  const parent = endMark.parentElement!;
  const stash = step(endMark, "previousSibling") as HTMLTemplateElement;
  const written: ChildNode[] = [];
  let startMark = step(stash, "previousSibling");
  for (; startMark && !isStartMark(startMark); startMark = step(startMark, "previousSibling"))
    written.unshift(startMark);
  endMark.remove();
  // The parser has moved the markup out of its place, so there is no telling which nodes are ours.
  if (!startMark) return [];

  const [displaced, kind] = [childrenOf(stash.content), endMark.dataset.ew];
  // Elements first, while they are in the template, where nothing is fetched yet.
  displaced.filter((node) => node instanceof Element).forEach(hide);
  startMark.replaceWith(stash.content);
  stash.remove();
  // Vue reports text that differs from its own, unless it finds this on an element above.
  parent.setAttribute("data-allow-mismatch", "");

  if (kind) {
    const text = written.map((node) => node.textContent).join("");
    written.forEach((node) => node.remove());
    if (kind === "text") hideFromHydration(showText(parent, text));
    else takeWords(displaced[0] as Text, text);
  } else {
    displaced.forEach(hide);
    for (const node of written) node.ewOwn = true;
    hideFromHydration(written);
  }
  return (kind ? childrenOf(parent) : displaced).flatMap(withDescendants);
}

/** Processes the marked ranges that the parser has finished, and returns the nodes that it has put back. */
export const takeMarks = (): Node[] =>
  [...document.querySelectorAll<HTMLElement>("template[data-ew]")].flatMap(takeStretch);
