// Tells whether a change is still there after the page's scripts have rebuilt what it made.
import type { Operation } from "../change.ts";
import { isHidden } from "../hiding.ts";
import { childrenOf, claim, lettersOf } from "../nodes.ts";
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
