// Decides when a change yields to the page: when the page is responding to the visitor, or has been translated.
import type { Effect } from "../change.ts";
import { isManaged } from "../frameworks.ts";
import { isHeld, textsIn } from "../text-nodes.ts";
import { actedWithin, pageLanguage, wasActedOn } from "../visitor.ts";

/** A menu or the like opens or closes at once, so only a change this soon after input is a response to it. */
const TOGGLE_MS = 1000;

export type Sign = (element: HTMLElement, effect: Effect) => unknown;

/** The text that the page has written into the element, whether or not that shows. */
export const pageText = (element: Node): string =>
  textsIn(element)
    .map((text) => (isHeld(text) ? text.ewPageText : text.data))
    .join("");

/** Remembers the page's own words and language, to tell later whether it has written others. */
export function noteWords(element: Element, effect: Effect): void {
  effect.before = pageText(element);
  effect.firstLanguage ??= pageLanguage();
}

const hasNewWords: Sign = (element, effect) => pageText(element) !== effect.before;

export const answersInWords: Sign = (element, effect) => wasActedOn(element) && hasNewWords(element, effect);

/** Chrome puts translations in `font` elements, Edge marks their elements, and others change the page's language. */
export const isTranslated: Sign = (element, effect) => {
  const { firstLanguage = pageLanguage() } = effect;
  // An app that only names its language as it starts has not changed it.
  const hasNewLanguage = pageLanguage() !== firstLanguage && (firstLanguage || !isManaged(element));
  const isMarked = element.querySelector("font[style]") ?? element.hasAttribute("_msttexthash");
  return isMarked || (hasNewLanguage && hasNewWords(element, effect));
};

/** Outside a framework, what undoes a class or an attribute as the visitor acts is their doing, as by closing a menu. */
export const wasToggled: Sign = (element) => actedWithin(document, TOGGLE_MS) && !isManaged(element);

/** Inserted markup may have a button that closes it. Once closed, it stays so. */
export const wasDismissed: Sign = (_, effect) =>
  (effect.before ||= effect.nodes?.some((node) => !node.isConnected && actedWithin(node, TOGGLE_MS)));
