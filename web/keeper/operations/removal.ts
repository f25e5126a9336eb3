// `remove` and `replace`: operations that hide an element.
import type { Operation } from "../change.ts";
import { hide, isHidden } from "../hiding.ts";
import { insertion } from "./insertion.ts";

export const remove: Operation<boolean> = { holds: isHidden, apply: hide };

const inItsPlace = /* @__PURE__ */ insertion("before");

export const replace: Operation<string> = {
  holds: (element, markup, effect) => inItsPlace.holds(element, markup, effect) && isHidden(element),
  apply(element, markup, effect) {
    inItsPlace.apply(element, markup, effect);
    hide(element);
  },
};
