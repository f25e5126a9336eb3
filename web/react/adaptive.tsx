// Variants written in the page. The server renders them all into one cacheable page, the edge strips the
// losers, and the client's first render reads from the page which one is left.
import {
  Children,
  cloneElement,
  createContext,
  type ElementType,
  type HTMLAttributes,
  isValidElement,
  type MouseEvent,
  type ReactElement,
  type ReactNode,
  useContext,
  useState,
} from "react";
import { actingFlags, slotSelector, type BrowserPayload } from "../browser/state/view.ts";
import type { EventName, SlotName, Slots } from "../browser/names.ts";
import { inOrder } from "../keeper/order.ts";
import { track } from "./hooks.ts";
import { useFixed, useView } from "./store.tsx";

interface Box extends HTMLAttributes<HTMLElement> {
  /** The element to render. */
  as?: ElementType;
}

export interface AdaptiveProps<Slot extends SlotName = SlotName> extends Box {
  /** The flag's `slot`. */
  id: Slot;
  /** What shows with no worker in front, or no flag on this page. */
  defaultVariant: Slots[Slot];
  /** A custom goal that a click on a link or button inside it reaches. */
  goal?: EventName;
}

export interface VariantProps extends Box {
  id: Slots[SlotName];
}

export interface AdaptiveNavProps extends Box {
  /** The `slot` of the `order` change. */
  id: string;
}

/** Whether every variant is rendered, as on the server, and which one is visible. */
const Choice = createContext<{ all: boolean; shown: string }>({ all: true, shown: "" });

/** The values of an attribute on a slot's children, as the page's HTML has them; none on the server. */
function written(slot: string, attribute: string): string {
  if (typeof document === "undefined") return "";
  const children = document.querySelector(slotSelector(slot))?.querySelectorAll(`:scope>[${attribute}]`) ?? [];
  return JSON.stringify([...children].map((child) => child.getAttribute(attribute)));
}

const listOf = (json: string): string[] => JSON.parse(json || "[]");

/** Reads them once. Without the browser script there is no view, and only the HTML says what was decided. */
const useWritten = (slot: string, attribute: string): string => useState(() => written(slot, attribute))[0];

export function Adaptive<Slot extends SlotName>(props: AdaptiveProps<Slot>): ReactNode {
  const { id, defaultVariant, goal, as: Tag = "div", children, ...rest } = props;
  const [fixed, left] = [useFixed(), listOf(useWritten(id, "data-ew-variant"))];
  const kept = left.length === 1 ? left[0] : undefined;
  const decided = (view: BrowserPayload | undefined): string =>
    (view
      ? actingFlags(view)
          .filter(([, decision]) => decision.slot === id)
          .at(-1)?.[1].variant
      : kept) ?? defaultVariant;
  const live = useView<string | undefined>(decided, () => kept);
  const wanted = fixed ? (fixed.variants?.[id] ?? defaultVariant) : live;
  // From a Server Component each child's type is an opaque reference, but its props can be read.
  const has = (name: string): boolean =>
    Children.toArray(children).some((child) => isValidElement<VariantProps>(child) && child.props.id === name);
  const shown = wanted !== undefined && (wanted === kept || has(wanted)) ? wanted : defaultVariant;
  const reach = (event: MouseEvent<HTMLElement>): void => {
    if ((event.target as Element).closest("a,button,[role=button],[type=submit]")) track(goal!);
    rest.onClickCapture?.(event);
  };
  return (
    <Tag {...rest} {...(goal && { onClickCapture: reach })} data-ew-slot={id} data-ew-picked="">
      <Choice.Provider value={{ all: wanted === undefined, shown }}>{children}</Choice.Provider>
    </Tag>
  );
}

/** One variant of the `Adaptive` around it. */
export function Variant({ id, as: Tag = "div", ...rest }: VariantProps): ReactNode {
  const { all, shown } = useContext(Choice);
  return all || id === shown ? <Tag {...rest} data-ew-variant={id} hidden={id !== shown} /> : null;
}

/** Children that an `order` change may rearrange. Each is named by its `data-ew-item`, or else its key. */
export function AdaptiveNav({ id, as: Tag = "nav", children, ...rest }: AdaptiveNavProps): ReactNode {
  const [fixed, left] = [useFixed(), useWritten(id, "data-ew-item")];
  const decided = (view: BrowserPayload | undefined): string => {
    const changes = view && actingFlags(view).flatMap(([, decision]) => decision.changes ?? []);
    const orders = changes?.flatMap((change) =>
      change.op === "order" && change.selector === slotSelector(id) ? [change.order] : [],
    );
    return orders ? JSON.stringify(orders.at(-1) ?? []) : left;
  };
  const live = useView(decided, () => left);
  const order = fixed ? (fixed.orders?.[id] ?? []) : listOf(live);

  type Item = ReactElement<{ "data-ew-item"?: string }>;
  const nameOf = (item: Item): string | null =>
    item.props["data-ew-item"] ?? /\$([^$]+)$/.exec(item.key ?? "")?.[1] ?? null;
  const isItem = (child: ReactNode): child is Item => isValidElement(child) && nameOf(child as Item) !== null;
  const all = Children.toArray(children);
  const sorted = inOrder(all.filter(isItem), order, nameOf).map((item) =>
    cloneElement(item, { "data-ew-item": nameOf(item)! }),
  );
  return (
    <Tag {...rest} data-ew-slot={id} data-ew-ordered="">
      {all.map((child) => (isItem(child) ? sorted.shift() : child))}
    </Tag>
  );
}
