// Operations that add nodes, or conceal the page's.
import type { Effect, Operation } from "../change.ts";
import { isTranslated, wasActedOn } from "../deference.ts";
import { childrenOf, conceal, isShown, pageChildren, pageText, parse, reveal, withdraw } from "../nodes.ts";

type Place = "before" | "after" | "prepend" | "append";

const claim = (nodes: ChildNode[], effect: Effect): unknown =>
  (effect.nodes = nodes.filter((node) => (node.ewOwn = 1)));

/**
 * Equal nodes that are there already are taken for the change's own, so nothing is inserted twice: the edge may
 * have made them, or a router may have brought back a copy of the page.
 */
export function insertion(place: Place, make = parse): Operation<string> {
  const isInside = /pend/.test(place);
  const parentOf = (element: Element): Node => (isInside ? element : element.parentNode!);
  return {
    holds(element, markup, effect) {
      if (effect.nodes?.some((node) => node.parentNode === parentOf(element))) return true;
      const made = make(markup, parentOf(element));
      const unclaimed = childrenOf(parentOf(element)).filter((node) => !node.ewOwn);
      // Inside the element its index is -1.
      const at = unclaimed.indexOf(element);
      const start = /after|prepend/.test(place) ? at + 1 : (isInside ? unclaimed.length : at) - made.length;
      const near = unclaimed.slice(start, start + made.length);
      return made.every((node, index) => node.isEqualNode(near[index]!)) && claim(near, effect);
    },
    apply(element, markup, effect) {
      const made = make(markup, parentOf(element));
      withdraw(effect);
      claim(made, effect);
      element[place](...made);
    },
    ...(WHOLE && { undo: (_, __, effect) => withdraw(effect) }),
  };
}

export const asText = (text: string): ChildNode[] => (text ? [new Text(text)] : []);

export function content(make = parse): Operation<string> {
  const ours = insertion("prepend", make);
  return {
    fills: true,
    holds(element, operand, effect) {
      const text = effect.nodes?.[0];
      // Whoever has written into our text node takes it for theirs, so it is.
      if (make === asText && text && text.nodeValue !== operand) text.ewOwn = effect.nodes = undefined;
      const holds = ours.holds(element, operand, effect) && !pageChildren(element).some(isShown);
      if (WHOLE && holds) effect.before ??= pageText(element);
      return holds;
    },
    apply(element, operand, effect) {
      if (WHOLE) effect.before ??= pageText(element);
      if (!ours.holds(element, operand, effect)) ours.apply(element, operand, effect);
      pageChildren(element).map(conceal);
    },
    ...(WHOLE && {
      undo(element, _, effect) {
        // On a plain page the edge has left nothing else to show.
        if (!effect.fromEdge || pageChildren(element)[0]) withdraw(effect);
        pageChildren(element).forEach(reveal);
      },
      yields: (element, effect) =>
        isTranslated(element) || (wasActedOn(element) && pageText(element) !== effect.before),
    }),
  };
}

export function replacement(make = parse): Operation<never> {
  const ours = insertion("before", make);
  return {
    holds: (element, markup, effect) => ours.holds(element, markup, effect) && !isShown(element),
    apply(element, markup, effect) {
      if (!ours.holds(element, markup, effect)) ours.apply(element, markup, effect);
      conceal(element);
    },
    ...(WHOLE && { undo: (element, _, effect) => (withdraw(effect), reveal(element)) }),
  };
}
