// Previews a variant's changes in the page. It uses the keeper's operations, which are safe under a framework.
import { attempt } from "../browser/state/storage.ts";
import { type Change, operationOf, selectorOf } from "../console/drafts/model.ts";
import type { Effect, ReversibleOperation } from "../keeper/change.ts";
import * as usual from "../keeper/deferred/operations.ts";
import { image, reword, style } from "../keeper/operations/retouching.ts";
import { copiesOf, counterpartOf } from "./counterpart.ts";

const OPERATIONS = { ...usual, image, reword, style } as Record<string, ReversibleOperation<unknown>>;
/** What a change with `contentOnly` may touch, as at the edge. Its selector could match anything. */
const NOT_CODE = ":not(script,style,html,head,meta,link,base)";

let undoing: (() => unknown)[] = [];

/** The page's elements that the change is for. The edge matches in `original`, before scripts move or clone any. */
export function elementsOf(change: Change, original: Document): Element[] {
  const find = (page: Document): Element[] =>
    [...(attempt(() => page.querySelectorAll(selectorOf(change) ?? "")) ?? [])].slice(0, change.first ? 1 : undefined);
  const live = find(original).flatMap((source) => counterpartOf(source, document) ?? copiesOf(source, document));
  return change.first && live[0]
    ? live
    : [...new Set([...live, ...(live[0] && change.selector?.includes(":nth-") ? [] : find(document))])];
}

function show(change: Change, element: HTMLElement): void {
  const name = operationOf(change);
  const [operation, effect]: [ReversibleOperation<unknown> | undefined, Effect] = [OPERATIONS[name], {}];
  const allowed = name === "attributes" ? (change.attributes!.href ? "a" : "img,source") : NOT_CODE;
  if (!operation || (change.contentOnly && !element.matches(allowed))) return;
  operation.apply(element, Object(change)[name], effect);
  undoing.unshift(() => operation.undo(element, Object(change)[name], effect));
}

/** Takes back what was shown, and shows these changes. */
export function previewChanges(changes: Change[], original: Document): void {
  undoing.forEach((undo) => undo());
  undoing = [];
  const targets = changes.map((change) => elementsOf(change, original));
  changes.forEach((change, index) => {
    for (const element of targets[index]!) attempt(() => show(change, element as HTMLElement));
  });
}

/** Outlines the element with an animation, which leaves its styles alone. Returns a function that removes it. */
export function outline(element: Element | undefined, line: string): () => void {
  const animation = element?.animate({ outline: `${line} #6d78f0`, outlineOffset: "2px" }, { fill: "forwards" });
  return () => animation?.cancel();
}
