// Previews a variant's edits in the page. It uses the keeper's operations, which are safe under a framework.
import type { DraftEdit } from "../generated/drafts.ts";
import type { Effect, ReversibleOperation } from "../keeper/change.ts";
import * as operations from "../keeper/deferred/operations.ts";
import { counterpartOf } from "./counterpart.ts";

/** What a stored edit may touch, as with `contentOnly` at the edge. Its selector could match anything. */
const CONTENT_ELEMENTS: Partial<Record<DraftEdit["action"], string>> = { link: "a", image: "img" };
const NOT_CODE = ":not(script,style,html,head,meta,link,base)";

let undoing: (() => unknown)[] = [];

function apply<Operand>(operation: ReversibleOperation<Operand>, element: Element, operand: Operand): void {
  const effect: Effect = {};
  operation.apply(element as HTMLElement, operand, effect);
  undoing.unshift(() => operation.undo(element as HTMLElement, operand, effect));
}

function show({ action, value, holder }: DraftEdit, element: Element): void {
  const markup = Object.assign(document.createElement(holder), {
    textContent: holder === "span" ? ` ${value} ` : value,
  }).outerHTML;
  if (action === "text") apply(operations.text, element, value);
  else if (action === "hide") apply(operations.remove, element, true);
  else if (action === "link") apply(operations.attributes, element, { href: value });
  else if (action !== "image") apply(operations[action], element, markup);
  else {
    for (const source of element.closest("picture")?.querySelectorAll("source") ?? [])
      apply(operations.attributes, source, { srcset: null });
    apply(operations.attributes, element, { src: value, srcset: null });
  }
}

/** Takes back what was shown, and shows these edits. */
export function previewEdits(edits: DraftEdit[], original: Document): void {
  undoing.forEach((undo) => undo());
  undoing = [];
  const elements = edits.map(({ selector }) => {
    const source = original.querySelector(selector);
    return (source && counterpartOf(source, document)) ?? document.querySelector(selector);
  });
  edits.forEach((edit, index) => {
    if (elements[index]?.matches(CONTENT_ELEMENTS[edit.action] ?? NOT_CODE)) show(edit, elements[index]);
  });
}

/** Outlines the element with an animation, which leaves its styles alone. Returns a function that removes it. */
export function outline(element: Element | undefined, style: string): () => void {
  const animation = element?.animate({ outline: `${style} #6d78f0`, outlineOffset: "2px" }, { fill: "forwards" });
  return () => animation?.cancel();
}
