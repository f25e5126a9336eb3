// Undoes changes that the edge made, from the page as the origin wrote it. That is needed when an app
// leaves such a page without a reload, or the decisions change on it.
import { arrange, classesOf, isManaged, itemName, itemsOf, setAttribute, type Task } from "./effect.ts";
import type { Job } from "./page.ts";

export type Restore = (jobs: Job[]) => void;

/** `veterans` are the elements that the page came with: nothing else is the edge's work. */
export async function prepareRestore(url: string, veterans: WeakSet<Node>): Promise<Restore> {
  const response = await fetch(url, { headers: { "edgewise-original": "1" }, cache: "no-store" });
  const html = new TextDecoder(document.characterSet).decode(await response.arrayBuffer());
  const original = new DOMParser().parseFromString(response.ok ? html : "", "text/html");
  return (jobs) => {
    for (const { task, effects } of jobs.toReversed()) {
      const sources = [...original.querySelectorAll(task.selector!)].slice(0, task.first ? 1 : undefined);
      const watched = [...effects].filter(([element]) => veterans.has(element));
      // While the selector matches what it did, the two lists pair up; otherwise the way from the root must do.
      const paired = task.first ? watched.length > 0 : watched.length === sources.length;
      sources.forEach((source, index) => {
        if (task.remove || task.replace !== undefined) return bringBack(task, source, veterans);
        const [element, effect] = paired && !defeatsItself(task) ? watched[index]! : [twinOf(source)];
        const untouched = !effect || effect.inherited?.();
        if (element?.isConnected && veterans.has(element) && untouched) putBack(task, element, source);
      });
    }
  };
}

const defeatsItself = (task: Task): boolean => !!(task.removeClass ?? task.attributes) && !!task.first;

/** The live element that stands where this one does in the original. */
function twinOf(source: Element | null): Element | undefined {
  if (!source?.parentElement) return source ? document.documentElement : undefined;
  const peers = (parent: Element | undefined): Element[] =>
    [...(parent?.children ?? [])].filter((child) => child.tagName === source.tagName);
  return (
    document.getElementById(source.id) ??
    peers(twinOf(source.parentElement))[peers(source.parentElement).indexOf(source)]
  );
}

const copy = <T extends Node>(node: T): T => document.importNode(node, true);

/** Removes the nodes that this markup made, from `start` on in the given direction. */
function removeMarkup(markup: string, start: ChildNode | null, step: "nextSibling" | "previousSibling"): void {
  const { content } = Object.assign(document.createElement("template"), { innerHTML: markup });
  const made = step === "nextSibling" ? [...content.childNodes] : [...content.childNodes].toReversed();
  for (const node of made) {
    if (start?.nodeName !== node.nodeName) return;
    const next: ChildNode | null = start[step];
    // The parser joins inserted text to the text beside it.
    if (start instanceof Text) start.data = start.data.replace(node.nodeValue!, "");
    else start.remove();
    start = next;
  }
}

function putBack(task: Task, element: Element, source: Element): void {
  if (task.before) removeMarkup(task.before, element.previousSibling, "previousSibling");
  if (task.after) removeMarkup(task.after, element.nextSibling, "nextSibling");
  if (task.prepend) removeMarkup(task.prepend, element.firstChild, "nextSibling");
  if (task.append) removeMarkup(task.append, element.lastChild, "previousSibling");
  for (const name of Object.keys(task.attributes ?? {})) setAttribute(element, name, source.getAttribute(name));
  for (const name of classesOf(task)) element.classList.toggle(name, source.classList.contains(name));
  if (task.text !== undefined && element.firstChild instanceof Text && source.childElementCount === 0) {
    element.firstChild.data = source.textContent;
  } else if (isManaged(element)) {
    // Its structure is the framework's to render.
  } else if (task.text !== undefined || task.html !== undefined || task.pick) {
    element.replaceChildren(...copy(source).childNodes);
  } else if (task.wrap ?? task.wrapInner) {
    const wrapper = task.wrap ? element.parentElement : element.firstElementChild;
    wrapper?.replaceWith(...wrapper.childNodes);
  } else if (task.order) {
    arrange(
      element,
      itemsOf(source).flatMap((was) => itemsOf(element).find((item) => itemName(item) === itemName(was)) ?? []),
    );
  }
}

function bringBack(task: Task, source: Element, veterans: WeakSet<Node>): void {
  const parent = twinOf(source.parentElement);
  // A container that now holds another page is no place for this one's elements.
  if (
    !parent ||
    !veterans.has(parent) ||
    isManaged(parent) ||
    ![...parent.children].every((child) => veterans.has(child))
  )
    return;
  const before = source.previousElementSibling && twinOf(source.previousElementSibling);
  if (source.previousElementSibling && before?.parentNode !== parent) return;
  if (task.replace)
    removeMarkup(task.replace.trim(), before ? before.nextElementSibling : parent.firstElementChild, "nextSibling");
  const restored = copy(source);
  veterans.add(restored);
  if (before) before.after(restored);
  else parent.prepend(restored);
}
