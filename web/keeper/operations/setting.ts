// Operations on attributes and classes.
import type { Operation } from "../change.ts";
import { wasActedOn, wasToggled } from "../deference.ts";

/** An operation that gives named things values, and remembers what they were. */
function setting<Operand, Value>(
  wanted: (operand: Operand) => [string, Value][],
  get: (element: Element, name: string) => Value,
  set: (element: Element, name: string, value: Value) => unknown,
): Operation<Operand> {
  type Values = Record<string, Value>;
  const lacking = (element: Element, operand: Operand): [string, Value][] =>
    wanted(operand).filter(([name, value]) => get(element, name) !== value);
  return {
    holds: (element, operand) => !lacking(element, operand)[0],
    apply(element, operand, effect) {
      for (const [name, value] of lacking(element, operand)) {
        ((effect.before ??= {}) as Values)[name] = get(element, name);
        set(element, name, value);
      }
    },
    ...(WHOLE && {
      undo(element, operand, effect) {
        for (const [name, value] of wanted(operand)) {
          const before = (effect.before as Values | undefined)?.[name];
          if (before !== undefined && get(element, name) === value) set(element, name, before);
        }
      },
      // A framework writes all classes anew whenever one changes, so a lost class is no answer to the visitor.
      yields: (element) => wasToggled(element) || (set === setAttribute && wasActedOn(element)),
    }),
  };
}

export const setAttribute = (element: Element, name: string, value: unknown): void =>
  value === null ? element.removeAttribute(name) : element.setAttribute(name, value as string);

export const attributeSetting = (): Operation<Record<string, string | null>> =>
  setting(Object.entries<string | null>, (element, name) => element.getAttribute(name), setAttribute);

export const classNames = (names: string): string[] => names.match(/\S+/g) ?? [];

export const classSetting = (present: boolean): Operation<string> =>
  setting(
    (names: string) => classNames(names).map((name) => [name, present]),
    (element, name) => element.classList.contains(name),
    (element, name) => element.classList.toggle(name),
  );
