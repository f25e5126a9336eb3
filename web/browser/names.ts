// The names that a site's rules have. `edgewise types` declares them; without that, any string is accepted.

declare global {
  // oxlint-disable-next-line typescript/no-empty-interface -- the generated file adds to it
  interface EdgewiseNames {}
}

type Declared<Key extends string, Otherwise> = EdgewiseNames extends Record<Key, infer Names> ? Names : Otherwise;
type Flags = Declared<"flags", Record<string, { variant: string; value: unknown }>>;
export type Slots = Declared<"slots", Record<string, string>>;

export type FlagName = keyof Flags & string;
export type SlotName = keyof Slots & string;
/** A goal that a page may report, or an event that a rule counts. */
export type EventName = Declared<"events", string>;

/** Reads a flag's variant. */
export type ReadVariant = EdgewiseNames extends { flags: unknown }
  ? <Name extends FlagName>(flag: Name) => Flags[Name]["variant"] | undefined
  : (flag: string) => string | undefined;

/** Reads a flag's value. It gives the fallback if the page lacks the flag, or the value is of another type. */
export type ReadValue = EdgewiseNames extends { flags: unknown }
  ? <Name extends FlagName, Fallback extends Flags[Name]["value"] | null | undefined>(
      flag: Name,
      fallback: Fallback,
    ) => Flags[Name]["value"] | Fallback
  : <T>(flag: string, fallback: T) => T;

export interface EventDetails {
  /** A number, or a total as the shop writes it, such as "1,299.00". */
  value?: number | string;
  /** Three letters, such as "EUR". */
  currency?: string;
  /** An order's number. It counts once for a visitor, however often it is reported. */
  id?: string | number;
  feature?: string;
}

/** Reports an event. One that notes a feature may have any name. */
export type Track = (
  ...event: [name: EventName, details?: EventDetails] | [name: string, details: EventDetails & { feature: string }]
) => void;
