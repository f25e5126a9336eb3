// What a change must give way to: someone who is editing, the page's answer to the visitor, and a translator.

/** An answer may wait for a slow network. */
const ANSWER_MS = 10_000;
/** What opens or closes does so at once. */
const TOGGLE_MS = 1000;

/** Marked as pure, so that a bundle which never asks about translation drops it. */
const language = /* @__PURE__ */ (() => WHOLE && document.documentElement.lang)();

export const watchVisitor = (type: string): void =>
  addEventListener(type, (event) => event.composedPath().map((node) => ((node as Node).ewActed = Date.now())), true);

const actedWithin = (node: Node, milliseconds: number): boolean =>
  node.ewActed! > Math.max(Date.now() - milliseconds, self.edgewiseKeeper!.thawed ?? 0);

/** Whether the visitor has just acted on the element, or on the link or button that it labels. */
export const wasActedOn = (element: Element): boolean => actedWithin(element.closest("a,button") ?? element, ANSWER_MS);

/** Whether a framework renders the node. Most leave keys on their elements, and Svelte leaves one on the window. */
export const isManaged = (node: Node | null): boolean =>
  /(^|,)__(p?react|vue|ng|svelte|k\b)/.test(Object.keys(node ?? self).join()) || (!!node && isManaged(node.parentNode));

/** Outside a framework, what undoes a class or an attribute as the visitor acts is their doing, as by closing a menu. */
export const wasToggled = (element: Element): boolean => actedWithin(document, TOGGLE_MS) && !isManaged(element);

/** Chrome puts translations in `font` elements, Edge marks their elements, and others change the page's language. */
export const isTranslated = (element: Element): unknown =>
  element.querySelector("font[style]") ??
  (element.hasAttribute("_msttexthash") || (document.documentElement.lang !== language && !isManaged(element)));
