// `before`, `after`, `prepend` and `append`: operations that add nodes.
import type { Effect, Operation } from "../change.ts";
import { isManaged } from "../frameworks.ts";
import { parse } from "../markup.ts";
import { claim, isOwn, isSubstantial, isText, lettersOf, step } from "../nodes.ts";

export type Place = "before" | "after" | "prepend" | "append";

/** The nodes that show, from the place outward, up to and with the `count`th that `counts`. */
function nodesFrom(element: Element, place: Place, counts: (node: Node) => unknown, count: number): ChildNode[] {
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

/**
 * What came in a plain page's HTML is a part of that page like any other. So is a node that a script has given
 * attributes, as a carousel does to its slides. Those stay wherever the page puts them.
 */
function isThePagesToPlace(node: Node, element: Element, { fromEdge, sample }: Effect): boolean {
  const names = (one: Node): string => `${(one as Element).getAttributeNames?.().filter((name) => name !== "id")}`;
  const isTakenUp = !sample!.some((made) => names(made) === names(node));
  return isTakenUp || (!!fromEdge && !self.edgewiseKeeper?.hydration && !isManaged(element));
}

/** Whether the inserted nodes are still at their element. A framework that sorts a list leaves them behind. */
function isInPlace(element: Element, place: Place, effect: Effect): boolean {
  const [node] = effect.nodes?.filter((one) => one.isConnected && isSubstantial(one)) ?? [];
  if (!node || isThePagesToPlace(node, element, effect)) return true;
  return nodesFrom(element, place, (other) => !isOwn(other), 1).includes(node);
}

export function insertion(place: Place): Operation<string> {
  const isInside = place === "prepend" || place === "append";
  const make = (markup: string, element: Element): ChildNode[] =>
    parse(markup, isInside ? element : element.parentNode!);
  return {
    isInside,
    holds(element, markup, effect) {
      effect.sample ??= make(markup, element).filter(isSubstantial);
      const isThere = isInPage(effect) || recognise(element, place, effect.sample, effect);
      return isThere && isInPlace(element, place, effect);
    },
    apply(element, markup, effect) {
      if (!isInPage(effect)) claim(make(markup, element), effect);
      // Moving a node reloads its frames, so one that is in its place stays.
      const nearest = nodesFrom(element, place, (node) => !node.ewOwn, 1);
      if (!effect.nodes!.some((node) => nearest.includes(node))) element[place](...effect.nodes!);
    },
  };
}
