// How each operation is taken back.
import type { Reversal } from "../change.ts";
import { setAttribute } from "../hiding.ts";
import { childrenOf, isSubstantial, pageChildren, withdraw } from "../nodes.ts";
import { arrange } from "../operations/moving.ts";
import { fates, variantsOf } from "../operations/picking.ts";
import type { Setting } from "../operations/setting.ts";
import { isHeld, textsIn } from "../text-nodes.ts";

export type Undo<Operand> = Reversal<Operand>["undo"];

/** Takes back `hide`, and any text that was written into the node. */
function reveal(node: Node): void {
  for (const text of textsIn(node)) {
    if (isHeld(text)) text.replaceData(0, text.length, text.ewPageText!);
    text.ewShown = undefined;
  }
  if (!(node instanceof Element)) return;
  for (const element of [node as HTMLElement, ...node.querySelectorAll<HTMLElement>("*")]) {
    if (element.ewDisplay !== undefined && element.style.display === "none") element.style.display = element.ewDisplay;
    for (const [name, value] of Object.entries(element.ewAttributes ?? {})) setAttribute(element, name, value);
    element.ewDisplay = element.ewAttributes = undefined;
  }
}

export const undoText = (element: Element): void => pageChildren(element).forEach(reveal);

export const undoHtml: Undo<string> = (element, _, effect) => {
  undoText(element);
  // On a plain page the edge has left nothing else to show.
  if (!effect.fromEdge || self.edgewiseKeeper?.hydration || pageChildren(element).some(isSubstantial)) withdraw(effect);
};

export const undoInsertion: Undo<string> = (_, __, effect) => withdraw(effect);

export const undoRemoval: Undo<unknown> = (element, _, effect) => {
  withdraw(effect);
  reveal(element);
};

export const undoWrapping: Undo<string> = (_, __, { nodes }) => nodes?.[0]!.replaceWith(...childrenOf(nodes[0]!));

export const undoSetting =
  <Operand, Value>({ wanted, get, set }: Setting<Operand, Value>): Undo<Operand> =>
  (element, operand, effect) => {
    for (const [name, value] of wanted(operand)) {
      const earlier = (effect.before as Record<string, Value> | undefined)?.[name];
      if (earlier !== undefined && get(element, name) === value) set(element, name, earlier);
    }
  };

export const undoOrder: Undo<string[]> = (element, _, effect) => {
  if (effect.before) arrange(element, effect.before as string[]);
  effect.before = undefined;
};

export const undoPick: Undo<string[]> = (slot, names, effect) => {
  withdraw(effect);
  variantsOf(slot).forEach(reveal);
  // The page shows one variant by itself, and had the others `hidden`.
  const all = fates(slot, names);
  const showsAnother = all.some(([variant, shows]) => !shows && !variant.hidden && !variant.content);
  for (const [variant, shows] of all) if (shows && showsAnother) variant.hidden = true;
};
