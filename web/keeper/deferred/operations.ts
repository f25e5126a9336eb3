// Every operation, with all that the inline script does without: undoing, giving way, and tolerance of other scripts.
import type { Operation, ReversibleOperation } from "../change.ts";
import * as basic from "../operations/index.ts";
import type { Place } from "../operations/insertion.ts";
import { attributeSetting, classSetting } from "../operations/setting.ts";
import { wasActedOn } from "../visitor.ts";
import { answersInWords, isTranslated, noteWords, type Sign, wasDismissed, wasToggled } from "./giving-way.ts";
import { identify, restoreFocus } from "./morphing.ts";
import { alsoRebuilt } from "./tolerance.ts";
import * as undoing from "./undoing.ts";

/** The operation with its `undo`, by which it also gives way where the page has `answered` the visitor. */
function reversible<Operand>(
  operation: Operation<Operand>,
  undo: undoing.Undo<Operand>,
  answered?: Sign,
): ReversibleOperation<Operand> {
  return {
    ...operation,
    undo,
    givesWay(element, operand, effect) {
      if (operation.fills && isTranslated(element, effect)) return true;
      const hasAnswered = answered?.(element, effect);
      if (hasAnswered) undo(element, operand, effect);
      return hasAnswered;
    },
  };
}

/** The operation, with `note` called each time that its change is made or found. */
function noting<Operand>(operation: Operation<Operand>, note: Sign): Operation<Operand> {
  return {
    ...operation,
    holds(element, operand, effect) {
      const holds = operation.holds(element, operand, effect);
      if (holds) note(element, effect);
      return holds;
    },
    apply(element, operand, effect) {
      operation.apply(element, operand, effect);
      note(element, effect);
    },
  };
}

const identifying = <Operand>(operation: Operation<Operand>): Operation<Operand> =>
  noting(operation, (_, { nodes }) => nodes?.forEach(identify));

const insertion = (place: Place): ReversibleOperation<string> =>
  reversible(identifying(basic[place]), undoing.undoInsertion, wasDismissed);

function removal<Operand>(operation: Operation<Operand>): ReversibleOperation<Operand> {
  const apply: Operation<Operand>["apply"] = (element, operand, effect) => {
    operation.apply(element, operand, effect);
    restoreFocus(element.parentElement);
  };
  return reversible({ ...operation, apply }, undoing.undoRemoval);
}

const tolerantHtml = identifying({ ...basic.html, holds: alsoRebuilt(basic.html.holds) });

export const text = reversible(noting(basic.text, noteWords), undoing.undoText, answersInWords);
export const html = reversible(noting(tolerantHtml, noteWords), undoing.undoHtml, answersInWords);
export const remove = removal(basic.remove);
export const replace = removal(identifying(basic.replace));
export const before = insertion("before");
export const after = insertion("after");
export const prepend = insertion("prepend");
export const append = insertion("append");
export const wrap = reversible(basic.wrap, undoing.undoWrapping);
export const wrapInner = reversible(basic.wrapInner, undoing.undoWrapping);
export const order = reversible(basic.order, undoing.undoOrder, wasActedOn);
export const pick = reversible(basic.pick, undoing.undoPick);

export const attributes = reversible(
  basic.attributes,
  undoing.undoSetting(attributeSetting),
  (element, effect) => wasToggled(element, effect) || wasActedOn(element),
);
// A framework writes all classes anew whenever one changes, so there a lost class is no answer to the visitor.
export const addClass = reversible(basic.addClass, undoing.undoSetting(classSetting(true)), wasToggled);
export const removeClass = reversible(basic.removeClass, undoing.undoSetting(classSetting(false)), wasToggled);
