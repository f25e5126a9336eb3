// Operations that move the page's own nodes.
import type { Operation } from "../change.ts";
import { isManaged, wasActedOn } from "../deference.ts";
import { childrenOf, parse } from "../nodes.ts";
import { inOrder } from "../order.ts";

export function wrapping(isInner: boolean): Operation<string> {
  const wrapperOf = (element: Element): ChildNode | null | undefined =>
    isInner ? element.childNodes[0] : element.parentElement;
  return {
    holds: (element, markup, effect) =>
      effect.nodes?.[0]!.isConnected ||
      (wrapperOf(element)?.cloneNode().isEqualNode(parse(markup, element)[0]!) &&
        (effect.nodes = [wrapperOf(element)!])),
    apply(element, markup, effect) {
      if (isManaged(element)) throw new Error("a framework throws when it finds its nodes moved");
      const wrapped = isInner ? childrenOf(element) : [element];
      const [wrapper] = (effect.nodes = parse(markup, element)) as Element[];
      element[isInner ? "append" : "after"](wrapper!);
      wrapper!.append(...wrapped);
    },
    ...(WHOLE && { undo: (_, __, effect) => effect.nodes?.[0]!.replaceWith(...childrenOf(effect.nodes[0]!)) }),
  };
}

const itemsOf = (element: Element): HTMLElement[] => [
  ...element.querySelectorAll<HTMLElement>(":scope>[data-ew-item]"),
];

export const itemNames = (element: Element): string[] => itemsOf(element).map((item) => item.dataset.ewItem!);

const ordered = (element: Element, order: string[]): HTMLElement[] =>
  inOrder(itemsOf(element), order, (item) => item.dataset.ewItem);

/** Puts the element's items in this order, in the places that they now have. */
export function arrange(element: Element, order: string[]): void {
  const sorted = ordered(element, order);
  const places = itemsOf(element).map((item) => element.insertBefore(new Text(), item));
  places.map((place, index) => place.replaceWith(sorted[index]!));
}

export const ordering = (): Operation<string[]> => ({
  // The React adapter orders its own.
  holds: (element, order) =>
    "ewOrdered" in element.dataset || ordered(element, order).every((item, index) => item === itemsOf(element)[index]),
  apply(element, order, effect) {
    effect.before ??= itemNames(element);
    arrange(element, order);
  },
  ...(WHOLE && {
    undo(element, _, effect) {
      if (effect.before) arrange(element, effect.before as string[]);
      effect.before = undefined;
    },
    yields: wasActedOn,
  }),
});
