// `attributes`, `addClass` and `removeClass`: operations that give named things values.
import type { Operation } from "../change.ts";
import { type Attributes, setAttribute } from "../hiding.ts";

/** The values that an operation wants, and how one is read and written. */
export interface Setting<Operand, Value> {
  wanted(operand: Operand): [name: string, value: Value][];
  get(element: Element, name: string): Value;
  set(element: Element, name: string, value: Value): unknown;
}

export const attributeSetting: Setting<Attributes, string | null> = {
  wanted: Object.entries,
  get: (element, name) => element.getAttribute(name),
  set: setAttribute,
};

export const classNames = (names: string): string[] => names.match(/\S+/g) ?? [];

export const classSetting = (isPresent: boolean): Setting<string, boolean> => ({
  wanted: (names) => classNames(names).map((name) => [name, isPresent]),
  get: (element, name) => element.classList.contains(name),
  set: (element, name, value) => element.classList.toggle(name, value),
});

/** The effect's `before` has the values that were overwritten, by name. */
export function setting<Operand, Value>({ wanted, get, set }: Setting<Operand, Value>): Operation<Operand> {
  const lacking = (element: Element, operand: Operand): [string, Value][] =>
    wanted(operand).filter(([name, value]) => get(element, name) !== value);
  return {
    holds: (element, operand) => !lacking(element, operand)[0],
    apply(element, operand, effect) {
      for (const [name, value] of lacking(element, operand)) {
        ((effect.before ??= {}) as Record<string, Value>)[name] = get(element, name);
        set(element, name, value);
      }
    },
  };
}
