// `pick`: shows one of the variants that are written in a slot.
import type { Operation } from "../change.ts";
import { hide, isHidden } from "../hiding.ts";
import { childrenOf, claim, step, withdraw } from "../nodes.ts";

type Variant = HTMLElement & { content?: DocumentFragment };

/** None if the React adapter picks. */
export const variantsOf = (slot: Element): Variant[] => [
  ...slot.querySelectorAll<Variant>(":scope:not([data-ew-picked])>[data-ew-variant]"),
];

/** Each variant in the slot, and whether it is to show. None if the slot has neither name. */
export function fates(slot: Element, names: string[]): [variant: Variant, shows: boolean][] {
  const all = variantsOf(slot);
  const kept = names.find((name) => all.some((child) => child.dataset.ewVariant === name));
  return kept ? all.map((child) => [child, child.dataset.ewVariant === kept]) : [];
}

/** The edge leaves a template empty once it has written out the content. */
const isFullTemplate = ({ content }: Variant): unknown => content && step(content, "firstChild");

export const pick: Operation<string[]> = {
  holds: (slot, names, effect) =>
    fates(slot, names).every(([variant, shows]) => {
      if (!shows) return isHidden(variant);
      return isFullTemplate(variant) ? effect.nodes?.[0]!.isConnected : !variant.hidden;
    }),
  apply(slot, names, effect) {
    withdraw(effect);
    for (const [variant, shows] of fates(slot, names)) {
      if (!shows) hide(variant);
      else if (isFullTemplate(variant)) {
        const made = childrenOf(variant.content!.cloneNode(true));
        claim(made, effect);
        variant.after(...made);
      } else variant.hidden = false;
    }
  },
};
