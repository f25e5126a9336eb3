// The selected element: what it has without any change, and how a change aims at it.
import { useEffect, useRef, useState } from "preact/hooks";
import { type Change, selectorOf } from "../console/drafts/model.ts";
import { runsIn } from "../keeper/operations/text-runs.ts";
import { type Look, lookOf } from "./forms/look-fields.tsx";
import { elementsOf, outline, previewChanges } from "./preview.ts";
import { alikeOf, labelOf, type Target, targetOf } from "./target.ts";

export interface SelectedElement {
  element: Element;
  /** Differs with each selection. */
  key: number;
  label: string;
  /** Its runs of text, as they read. */
  runs: string[];
  look?: Look;
  hasGradient: boolean;
  image?: string;
  link?: string;
  /** The element that holds text which is added beside it. */
  holder: "p" | "span" | "li";
  /** The selectors by which changes reach it. */
  selectors: Set<string | undefined>;
  /** All that are like it. Undefined if it has no class to tell them by. */
  alike?: Target;
  /** Its changes are made to all of those. */
  isAll: boolean;
  /** Undefined until the edge has been asked. */
  target?: Target;
  /** Resolves once there is a `target` or an `error`. */
  found: Promise<unknown>;
  error?: string;
}

/** More fields than this would hide the page. The user picks a smaller element instead. */
const MAX_RUNS = 6;
let selections = 0;

function holderBeside(element: Element): SelectedElement["holder"] {
  if (element.matches("li")) return "li";
  // A browser would end a paragraph where another begins inside it.
  return getComputedStyle(element).display.startsWith("inline") || element.parentElement!.closest("p") ? "span" : "p";
}

/** Does `work` on the page as it is without the changes. */
export function unchanged<T>(changes: Change[], original: Document, work: () => T): T {
  previewChanges([], original);
  try {
    return work();
  } finally {
    previewChanges(changes, original);
  }
}

function describe(element: Element, changes: Change[], original: Document, hasManyPages: boolean): SelectedElement {
  const texts = element.matches("textarea,script,style") ? [] : runsIn(element);
  const runs = texts
    .map((run) =>
      run
        .map((text) => text.data)
        .join("")
        .replace(/\s+/g, " ")
        .trim(),
    )
    .filter(Boolean);
  const [{ backgroundImage }, isImage] = [getComputedStyle(element), element.matches("img")];
  const own = changes.filter((change) => elementsOf(change, original).includes(element));
  const alike = alikeOf(element, original);
  const selected: SelectedElement = {
    element,
    key: selections++,
    label: labelOf(element),
    runs: runs.length > MAX_RUNS ? [] : runs,
    look: isImage ? undefined : lookOf(element),
    hasGradient: backgroundImage.includes("gradient("),
    image: isImage ? (element.getAttribute("src") ?? "") : /url\("(.*?)"\)/.exec(backgroundImage)?.[1],
    link: element.matches("a") ? (element.getAttribute("href") ?? "") : undefined,
    holder: holderBeside(element),
    selectors: new Set([...own.map(selectorOf), alike?.selector]),
    alike,
    isAll: own.some((change) => change.selector === alike?.selector && change.label === alike?.label && !!alike),
    found: targetOf(element, original, hasManyPages).then(
      (target) => selected.selectors.add((selected.target = target).selector),
      (error: Error) => (selected.error = error.message),
    ),
  };
  selected.selectors.delete(undefined);
  return selected;
}

/** The keys by which a change with this operation finds the element, or all that are like it. */
export function aimAt({ target, alike, isAll }: SelectedElement, operation: Change): Change | undefined {
  const { selector, label } = (isAll ? alike : target) ?? {};
  // Words tell their own element, even once the site has put another like it first.
  const isFirst = !isAll && (!operation.reword || selector?.includes(":nth-"));
  return selector ? { selector, label, first: isFirst || undefined, contentOnly: true } : undefined;
}

export function useSelection(
  changes: Change[],
  original: Document,
  hasManyPages: boolean,
): [SelectedElement | undefined, (element?: Element) => void] {
  const [, redraw] = useState({});
  const selected = useRef<SelectedElement | undefined>(undefined);
  useEffect(() => outline(selected.current?.element, "2px solid"), [selected.current]);
  const select = (element?: Element): void => {
    selected.current =
      element && unchanged(changes, original, () => describe(element, changes, original, hasManyPages));
    void selected.current?.found.then(() => redraw({}));
    redraw({});
  };
  return [selected.current, select];
}
