// `before`, `after`, `prepend` and `append`: operations that add nodes.
import type { Effect, Operation } from "../change.ts";
import { parse } from "../markup.ts";
import { claim, isSubstantial, isText, lettersOf, step } from "../nodes.ts";

export type Place = "before" | "after" | "prepend" | "append";

/** The nodes that show, from the place outward, up to and with the `count`th that `counts`. */
export function nodesFrom(element: Element, place: Place, counts: (node: Node) => unknown, count: number): ChildNode[] {
  const direction = place === "after" || place === "prepend" ? "nextSibling" : "previousSibling";
  const start = place === "prepend" ? "firstChild" : place === "append" ? "lastChild" : direction;
  const found = [];
  for (let node = step(element, start); node && count; node = step(node, direction)) {
    if (!isSubstantial(node)) continue;
    found.push(node);
    if (counts(node)) count--;
  }
  return direction === "nextSibling" ? found : found.reverse();
}

/** Whether `present` is what the markup's node `made` has become, with whatever attributes scripts have added. */
function resembles(made: Node, present: Node): boolean {
  if (made.nodeName !== present.nodeName) return false;
  const [wanted, letters] = [lettersOf([made]), lettersOf([present])];
  // The parser joins inserted text to the text beside it.
  if (isText(made)) return letters.startsWith(wanted) || letters.endsWith(wanted);
  const [ours, theirs] = [made as Element, present as Element];
  return (
    (wanted ? wanted === letters : ours.innerHTML === theirs.innerHTML) &&
    [...ours.attributes].every(({ name, value }) => theirs.getAttribute(name)?.includes(value))
  );
}

/**
 * Takes nodes that are there already for the change's own, so that nothing is inserted twice. The edge may have
 * written them, a carousel cloned them, or a router brought back a copy of the page.
 */
function recognise(element: Element, place: Place, sample: ChildNode[], effect: Effect): unknown {
  const isUnclaimed = (node: Node): boolean => !node.ewClaimed;
  const near = nodesFrom(element, place, isUnclaimed, sample.length).filter(isUnclaimed);
  const isThere = sample[0] && sample.every((made, index) => near[index] && resembles(made, near[index]));
  // Text that is joined to the page's cannot be taken out again.
  if (isThere && lettersOf(near) === lettersOf(sample)) claim(near, effect);
  return isThere;
}

const isInPage = (effect: Effect): unknown => effect.nodes?.some((node) => node.isConnected);

export function insertion(place: Place): Operation<string> {
  const isInside = place === "prepend" || place === "append";
  const make = (markup: string, element: Element): ChildNode[] =>
    parse(markup, isInside ? element : element.parentNode!);
  return {
    isInside,
    holds(element, markup, effect) {
      effect.sample ??= make(markup, element).filter(isSubstantial);
      return isInPage(effect) || recognise(element, place, effect.sample, effect);
    },
    apply(element, markup, effect) {
      if (!isInPage(effect)) claim(make(markup, element), effect);
      // Moving a node reloads its frames, so one that is in its place stays.
      const nearest = nodesFrom(element, place, (node) => !node.ewOwn, 1);
      if (!effect.nodes!.some((node) => nearest.includes(node))) element[place](...effect.nodes!);
    },
  };
}
