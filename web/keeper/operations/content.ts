// `text` and `html`: operations that set an element's whole content.
import type { Effect, Operation } from "../change.ts";
import { hide, isHidden, showText } from "../hiding.ts";
import { parse } from "../markup.ts";
import { childrenOf, claim, isOwn, isSubstantial, lettersOf, pageChildren } from "../nodes.ts";
import { isHeld, textsIn } from "../text-nodes.ts";

const shownChildren = (element: Element): ChildNode[] => pageChildren(element).filter((child) => !isHidden(child));

export const text: Operation<string> = {
  isInside: true,
  fills: true,
  holds(element, wanted) {
    const shown = shownChildren(element);
    // Beside our own text nothing may show. Once a script has split or wrapped it, the words are all that count.
    const hasCompany = shown[1] && shown.some(isHeld);
    return !hasCompany && lettersOf(textsIn(element)) === lettersOf([new Text(wanted)]);
  },
  apply(element, wanted, effect) {
    effect.nodes = showText(element, wanted);
  },
};

const hasOwnChild = (element: Element, effect: Effect): unknown =>
  effect.nodes?.some((node) => node.parentNode === element);

/** Claims the markup's nodes, where the edge has written them or a script has copied them. */
function recognise(element: Element, sample: ChildNode[], effect: Effect): boolean {
  const present = childrenOf(element).filter((child) => !child.ewClaimed && isSubstantial(child) && !isHidden(child));
  const isThere = present.some(isOwn) || sample.every((node, index) => node.isEqualNode(present[index] ?? null));
  if (isThere) claim(present.some(isOwn) ? present.filter(isOwn) : present.slice(0, sample.length), effect);
  return isThere;
}

export const html: Operation<string> = {
  isInside: true,
  fills: true,
  holds(element, markup, effect) {
    effect.sample ??= parse(markup, element).filter(isSubstantial);
    const isThere = hasOwnChild(element, effect) || recognise(element, effect.sample, effect);
    return isThere && !shownChildren(element).some(isSubstantial);
  },
  apply(element, markup, effect) {
    if (!hasOwnChild(element, effect)) {
      claim(parse(markup, element), effect);
      // After the page's nodes, since React and Solid take an element's first child for their text.
      element.append(...effect.nodes!);
    }
    pageChildren(element).forEach(hide);
  },
};
