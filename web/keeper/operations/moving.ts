// `wrap`, `wrapInner` and `order`: operations that move the page's own nodes.
import type { Operation } from "../change.ts";
import { isManaged } from "../frameworks.ts";
import { parse } from "../markup.ts";
import { childrenOf, step } from "../nodes.ts";
import { inOrder } from "../order.ts";

export function wrapping(isInner: boolean): Operation<string> {
  return {
    isInside: isInner,
    holds(element, markup, effect) {
      if (effect.nodes?.[0]!.isConnected) return true;
      const wrapper = isInner ? step(element, "firstChild") : element.parentElement;
      const isWrapped = wrapper?.cloneNode().isEqualNode(parse(markup, element)[0]!);
      if (isWrapped) effect.nodes = [wrapper!];
      return isWrapped;
    },
    apply(element, markup, effect) {
      // A framework throws when it finds its nodes moved.
      if (isManaged(element)) throw new Error("managed");
      const wrapped = isInner ? childrenOf(element) : [element];
      effect.nodes = parse(markup, element);
      const wrapper = effect.nodes[0] as Element;
      element[isInner ? "append" : "after"](wrapper);
      wrapper.append(...wrapped);
    },
  };
}

const itemsOf = (element: Element): HTMLElement[] => [
  ...element.querySelectorAll<HTMLElement>(":scope>[data-ew-item]"),
];

export const itemNames = (element: Element): string[] => itemsOf(element).map((item) => item.dataset.ewItem!);

const ordered = (element: Element, names: string[]): HTMLElement[] =>
  inOrder(itemsOf(element), names, (item) => item.dataset.ewItem);

/** Puts the element's items in this order, in the places that they now have. */
export function arrange(element: Element, names: string[]): void {
  const sorted = ordered(element, names);
  const places = itemsOf(element).map((item) => element.insertBefore(new Text(), item));
  places.forEach((place, index) => place.replaceWith(sorted[index]!));
}

export const order: Operation<string[]> = {
  // The React adapter orders its own.
  holds: (element, names) =>
    "ewOrdered" in element.dataset || ordered(element, names).every((item, index) => item === itemsOf(element)[index]),
  apply(element, names, effect) {
    effect.before ??= itemNames(element);
    arrange(element, names);
  },
};
