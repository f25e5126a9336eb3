// `remove` and `replace`: operations that hide an element.
import type { Operation } from "../change.ts";
import { isManaged } from "../frameworks.ts";
import { hide, isHidden } from "../hiding.ts";
import { insertion } from "./insertion.ts";

function refuseIfRequired(element: Element): void {
  const hasRequiredField = element.matches(":required") || element.querySelector(":required");
  if (hasRequiredField && isManaged(element)) throw new Error("the app would never let its form be sent");
}

export const remove: Operation<boolean> = {
  holds: isHidden,
  apply(element) {
    refuseIfRequired(element);
    hide(element);
  },
};

const inItsPlace = /* @__PURE__ */ insertion("before");

export const replace: Operation<string> = {
  holds: (element, markup, effect) => inItsPlace.holds(element, markup, effect) && isHidden(element),
  apply(element, markup, effect) {
    refuseIfRequired(element);
    inItsPlace.apply(element, markup, effect);
    hide(element);
  },
};
