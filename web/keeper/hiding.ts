// Hides the page's nodes in place of removing them, since a framework throws when it finds its nodes gone.
// What is hidden is as good as gone: it has no text, fetches nothing, and belongs to no form.
import { isText, pageChildren } from "./nodes.ts";
import { holdText, textsIn } from "./text-nodes.ts";

/** Null stands for an attribute that is not there. */
export type Attributes = Record<string, string | null>;

declare global {
  interface Node {
    /** The `display` that this hidden element had. */
    ewDisplay?: string;
    /** What the attributes of this element were before it was made inert. */
    ewAttributes?: Attributes;
  }
}

const INERT: Attributes = { src: null, srcset: null, srcdoc: null, poster: null, autoplay: null, selected: null };
/** `disabled` alone would not do: a form whose first submit button is disabled cannot be sent with Enter. */
const INERT_FIELD: Attributes = { ...INERT, disabled: "", form: "ew-none" };
const FIELDS = "input,select,textarea,button,option,[name]";

export const setAttribute = (element: Element, name: string, value: string | null): void =>
  value === null ? element.removeAttribute(name) : element.setAttribute(name, value);

const elementsIn = (node: Node): HTMLElement[] =>
  node instanceof Element ? [node as HTMLElement, ...node.querySelectorAll<HTMLElement>("*")] : [];

/** The attributes that the element has yet to be given, to be inert. */
const lackingAttributes = (element: Element): [string, string | null][] =>
  Object.entries(element.matches(FIELDS) ? INERT_FIELD : INERT).filter(
    ([name, value]) => element.getAttribute(name) !== value,
  );

const isDisplayed = (node: Node): node is HTMLElement =>
  node instanceof Element && (node as HTMLElement).style.display !== "none";

/** The text of a script or a style is not for reading, and a framework may need it. */
const readableTexts = (node: Node): Text[] =>
  /^(script|style)$/i.test(node.nodeName) ? [] : textsIn(node).filter((text) => text.data);

export const isHidden = (node: Node): boolean =>
  !isDisplayed(node) && !readableTexts(node)[0] && !elementsIn(node).some((element) => lackingAttributes(element)[0]);

export function hide(node: Node): void {
  if (isDisplayed(node)) {
    node.ewDisplay = node.style.display;
    // Through the style object, which a Content Security Policy allows where it bars the attribute.
    node.style.setProperty("display", "none", "important");
  }
  for (const text of readableTexts(node)) holdText(text, "");
  for (const element of elementsIn(node)) {
    for (const [name, value] of lackingAttributes(element)) {
      (element.ewAttributes ??= {})[name] = element.getAttribute(name);
      setAttribute(element, name, value);
    }
  }
}

/** Makes the element read `wanted`. Gives the text node that it had to add for that, if the element had none. */
export function showText(element: Node, wanted: string): Text[] {
  const children = pageChildren(element);
  const texts = children.filter(isText);
  // Text inside a child would take on that child's looks, or be hidden with it.
  const added = texts[0] || !wanted ? [] : [element.appendChild(new Text())];
  const carrier = texts.find((text) => text.data.trim()) ?? texts[0] ?? added[0];
  children.filter((child) => child !== carrier).forEach(hide);
  if (carrier) holdText(carrier, wanted);
  return added;
}
