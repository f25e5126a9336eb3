// One change on one element: it can be enforced again and again, and undone.
import type { Change } from "./view.ts";

/** A change, or a slot's choice: the variant, then the fallback. */
export type Task = Change & { pick?: (string | undefined)[] };

export interface Effect {
  /** What it has inserted. */
  nodes?: ChildNode[];
  /** Where the element stood, if it was taken out. */
  place?: Text;
  /** How to put back each thing that it has altered, by what that is. */
  undo: Map<unknown, () => void>;
}

/** Nodes that Edgewise made. Changes never apply inside them, so none can feed on itself. */
export const own: WeakSet<Node> = new WeakSet();

/** Whether a framework renders this element. One throws if it finds its nodes moved, so those are only hidden. */
export const isManaged = (node: Node | null): boolean =>
  !!node &&
  (Object.keys(node).some((key) => /^__(react|vue|ngContext|svelte|k$)/.test(key)) || isManaged(node.parentNode));

export const itemsOf = (element: Element): Element[] => [...element.querySelectorAll(":scope>[data-ew-item]")];

export const classesOf = (task: Task): string[] => (task.addClass ?? task.removeClass)?.match(/\S+/g) ?? [];

/** The items in the wanted order; those that it does not name follow in their own. */
export function inOrder<T>(items: T[], order: string[], nameOf: (item: T) => string | null): T[] {
  const rank = (item: T): number => order.indexOf(nameOf(item)!) + 1 || order.length + 1;
  return items.toSorted((a, b) => rank(a) - rank(b));
}

export const itemName = (item: Element): string | null => item.getAttribute("data-ew-item");

/** Puts `wanted` in the places that the element's items now have. */
export function arrange(element: Element, wanted: Element[]): void {
  const items = itemsOf(element);
  if (items.length !== wanted.length || items.every((item, index) => item === wanted[index])) return;
  const places = items.map((item) => element.insertBefore(new Text(), item));
  places.forEach((place, index) => place.replaceWith(wanted[index]!));
}

export function setAttribute(element: Element, name: string, value: string | null): void {
  if (value === null) element.removeAttribute(name);
  else element.setAttribute(name, value);
}

/** Makes the element show the change. What is right already is not touched. */
export function enforce(task: Task, element: Element, effect: Effect): void {
  const { undo } = effect;
  const attribute = (target: Element, name: string, value: string | null): void => {
    const was = target.getAttribute(name);
    if (was === value) return;
    undo.set(target === element ? name : target, () => setAttribute(target, name, was));
    setAttribute(target, name, value);
  };
  const conceal = (node: ChildNode): void => {
    const [data, { style }] = [node.nodeValue, node as HTMLElement];
    if (node instanceof Text && data) {
      undo.set(node, () => (node.data ||= data));
      node.data = "";
    } else if (node.parentNode && style && style.display !== "none") {
      const [display, place] = [style.display, new Text()];
      // With the element gone, a selector that counts siblings would go on to the next.
      const hides = isManaged(node) || (node === element && task.selector!.includes(":"));
      undo.set(node, () => (hides ? (style.display = display) : place.replaceWith(node)));
      if (hides) style.setProperty("display", "none", "important");
      else node.replaceWith(place);
      if (node === element) effect.place = place;
    }
  };
  const insert = (where: "before" | "after" | "prepend" | "append", markup: string | Node, target = element): void => {
    const parent = where === "before" || where === "after" ? target.parentNode : target;
    if (!parent) return;
    if (!effect.nodes) {
      const range = new Range();
      range.selectNodeContents(parent);
      const made = typeof markup === "string" ? range.createContextualFragment(markup) : markup;
      effect.nodes = made instanceof Text ? [made] : [...made.childNodes];
      // A wrapper holds the page's own elements, and a variant written in the page is the page's own.
      if (!task.pick && !task.wrap && !task.wrapInner) effect.nodes.forEach((node) => own.add(node));
    }
    if (!effect.nodes.some((node) => parent.contains(node))) {
      target[where](...effect.nodes);
    }
  };

  if (task.personal && element.matches("script,style")) return;
  for (const where of ["before", "after", "prepend", "append"] as const) if (task[where]) insert(where, task[where]);
  for (const [name, value] of Object.entries(task.attributes ?? {})) attribute(element, name, value);
  for (const name of classesOf(task)) {
    if (element.classList.contains(name) === !!task.addClass) continue;
    undo.set(name, () => element.classList.toggle(name, !task.addClass));
    element.classList.toggle(name);
  }
  if (task.text !== undefined || task.html !== undefined) {
    [...element.childNodes].filter((node) => !own.has(node)).forEach(conceal);
    insert("prepend", task.html ?? new Text(task.text));
    const text = effect.nodes![0];
    if (task.text !== undefined && text!.nodeValue !== task.text) text!.nodeValue = task.text;
  }
  if (task.remove || task.replace !== undefined) {
    if (task.replace) insert("before", task.replace);
    conceal(element);
  }
  if ((task.wrap || task.wrapInner) && !isManaged(element)) {
    insert(task.wrap ? "before" : "prepend", task.wrap ?? task.wrapInner!);
    const wrapper = effect.nodes![0] as Element;
    undo.set(wrapper, () => wrapper.replaceWith(...wrapper.childNodes));
    wrapper.append(...(task.wrap ? [element] : [...element.childNodes]).filter((node) => !wrapper.contains(node)));
  }
  if (task.order && !element.hasAttribute("data-ew-ordered")) {
    const items = itemsOf(element);
    if (!undo.has(task))
      undo.set(task, () => items.every((item) => item.parentNode === element) && arrange(element, items));
    arrange(element, inOrder(items, task.order, itemName));
  }
  if (task.pick) {
    const children = [...element.querySelectorAll<HTMLElement>(":scope>[data-ew-variant]")];
    const kept = task.pick.find((name) => children.some((child) => child.dataset.ewVariant === name));
    for (const child of kept ? children : []) {
      if (child instanceof HTMLTemplateElement) {
        if (child.dataset.ewVariant === kept) insert("before", document.importNode(child.content, true), child);
      } else if (child.dataset.ewVariant === kept) attribute(child, "hidden", null);
      else if (!effect.nodes?.includes(child)) conceal(child);
    }
  }
}

export function revert({ undo, nodes }: Effect): void {
  undo.forEach((putBack) => putBack());
  nodes?.forEach((node) => node.remove());
}
