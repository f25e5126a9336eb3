// Accessors on the text nodes that show our text, and on their parents. No prototype is touched.
import { type Fiber, fiberOf } from "../frameworks.ts";
import { isHeld, textsIn } from "../text-nodes.ts";
import { pageLanguage, wasActedOn } from "../visitor.ts";

declare global {
  interface Node {
    /** The page's language when we first wrote into this text node. */
    ewLanguage?: string;
    /** A write to it has been absorbed, and the script that made it is still running. */
    ewAbsorbing?: boolean;
    /** The fiber that it had when it was last read. */
    ewFiber?: Fiber;
  }
}

export function guardText(text: Text): void {
  text.ewLanguage ??= pageLanguage();
  for (const property of ["data", "nodeValue", "textContent"]) intercept(text, property);
  guardParent(text);
}

/** Where an element's only child is text, React compares the element's `textContent`, which includes our nodes. */
export function guardParent({ parentElement }: Node): void {
  if (parentElement) intercept(parentElement, "textContent");
}

function intercept(node: Node, property: string): void {
  node.ewFiber = fiberOf(node);
  Object.defineProperty(node, property, {
    configurable: true,
    get: () => textThatReactExpects(node) ?? Reflect.get(Object.getPrototypeOf(node), property, node),
    set(value) {
      if (!absorb(node, value)) Reflect.set(Object.getPrototypeOf(node), property, value, node);
    },
  });
}

/**
 * The one false answer that Edgewise gives. As React hydrates a text node, or an element whose only child is text,
 * it compares that text with its own. If they differ it reports an error, and renders the whole app anew. It puts a
 * new fiber on the node just before that read, so the first read after a new fiber is React's, and only that.
 */
function textThatReactExpects(node: Node): string | undefined {
  const fiber = fiberOf(node);
  if (fiber === node.ewFiber) return undefined;
  node.ewFiber = fiber;
  const props = fiber?.pendingProps;
  const text = typeof props === "object" ? props.children : props;
  return typeof text === "string" || typeof text === "number" ? `${text}` : undefined;
}

/**
 * Notes what the page writes without showing it, and says whether it did. Vue, Preact and Svelte write their own text
 * as they hydrate, and run the app's code straight after, before the keeper's observer could put ours back.
 *
 * A write that may have to stay goes through, for the keeper to judge. So does one that empties the node, as the
 * first step of rebuilding it; and a second from the same script, which may be shortening the text until it fits.
 */
function absorb(node: Node, value: unknown): boolean {
  const [text, another] = textsIn(node);
  if (!text || another || !isHeld(text)) return false;
  const mayStay =
    self.edgewiseKeeper?.frozen ||
    (text.ewReworded && text.ewPageText !== value) ||
    text.ewLanguage !== pageLanguage() ||
    wasActedOn(text.parentElement ?? document.body);
  if (!value || mayStay || text.ewAbsorbing) {
    text.ewShown = undefined;
    return false;
  }
  text.ewPageText = `${value}`;
  text.ewAbsorbing = true;
  queueMicrotask(() => (text.ewAbsorbing = false));
  return true;
}
