// Showing one of the variants that are written in a slot.
import type { Operation } from "../change.ts";
import { childrenOf, conceal, isShown, reveal, withdraw } from "../nodes.ts";

type Variant = HTMLElement & { content?: DocumentFragment };

/** Each variant in the slot, and whether it is to show. None if it has neither name, or the React adapter picks. */
function variants(slot: Element, names: string[]): [Variant, boolean][] {
  const all = [...slot.querySelectorAll<Variant>(":scope:not([data-ew-picked])>[data-ew-variant]")];
  const kept = names.find((name) => all.some((child) => child.dataset.ewVariant === name));
  return kept ? all.map((child) => [child, child.dataset.ewVariant === kept]) : [];
}

export const picking = (): Operation<string[]> => ({
  holds: (slot, names, effect) =>
    variants(slot, names).every(([child, shows]) =>
      shows ? (child.content?.firstChild ? effect.nodes?.[0]!.isConnected : !child.hidden) : !isShown(child),
    ),
  apply(slot, names, effect) {
    withdraw(effect);
    for (const [child, shows] of variants(slot, names)) {
      if (!shows) conceal(child);
      else if (child.content?.firstChild) child.after(...(effect.nodes = childrenOf(child.content.cloneNode(true))));
      else if (child.hidden) (effect.before = child).hidden = false;
    }
  },
  ...(WHOLE && {
    undo(slot, _, effect) {
      withdraw(effect);
      childrenOf(slot).forEach(reveal);
      if (effect.before) (effect.before as HTMLElement).hidden = true;
    },
  }),
});
