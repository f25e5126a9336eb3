// Tells whether a change is still there after the page's scripts have rebuilt or moved what it made.
import type { Effect, Operation } from "../change.ts";
import { isManaged } from "../frameworks.ts";
import { isHidden } from "../hiding.ts";
import { childrenOf, claim, isOwn, isSubstantial, lettersOf } from "../nodes.ts";
import { nodesFrom, type Place } from "../operations/insertion.ts";
import { pageText } from "./giving-way.ts";

type Holds = Operation<string>["holds"];

/** `html` also holds once a script has split its words into other nodes, or wrapped them. */
export const alsoRebuilt =
  (holds: Holds): Holds =>
  (element, markup, effect) => {
    if (holds(element, markup, effect)) return true;
    const shown = childrenOf(element).filter((child) => !isHidden(child));
    const letters = lettersOf(effect.sample!);
    // The same words are no proof where they are the page's own, as when the change only makes them bold.
    const areNewWords = !pageText(element) || pageText(element) !== effect.before;
    const isRebuilt = effect.held && letters && letters === lettersOf(shown) && areNewWords;
    if (isRebuilt) claim(shown, effect);
    return isRebuilt;
  };

/** An insertion holds only while it is at its element. A framework that sorts a list leaves our node behind. */
export const onlyInPlace =
  (holds: Holds, place: Place): Holds =>
  (element, markup, effect) => {
    if (!holds(element, markup, effect)) return false;
    const [node] = effect.nodes?.filter((one) => one.isConnected && isSubstantial(one)) ?? [];
    if (!node || isThePagesToPlace(node, element, effect)) return true;
    return nodesFrom(element, place, (other) => !isOwn(other), 1).includes(node);
  };

/**
 * What came in a plain page's HTML is a part of that page like any other. So is a node that a script has given
 * attributes, as a carousel does to its slides. Those stay wherever the page puts them.
 */
function isThePagesToPlace(node: Node, element: Element, { fromEdge, sample }: Effect): boolean {
  const names = (one: Node): string => `${(one as Element).getAttributeNames?.().filter((name) => name !== "id")}`;
  const isTakenUp = !sample!.some((made) => names(made) === names(node));
  return isTakenUp || (!!fromEdge && !self.edgewiseKeeper?.hydration && !isManaged(element));
}
