// Undoes what the edge did to a page's bytes, which the keeper's own undoing cannot. That is needed when an app
// leaves such a page without a load, or the decisions change on it.
import { type Change, type Effect, type Job, operandOf, type Operations } from "../../keeper/change.ts";
import { isManaged } from "../../keeper/frameworks.ts";
import { setAttribute } from "../../keeper/hiding.ts";
import { parse, trusted } from "../../keeper/markup.ts";
import { childrenOf } from "../../keeper/nodes.ts";
import { arrange, itemNames } from "../../keeper/operations/moving.ts";
import { classNames } from "../../keeper/operations/setting.ts";
import { textsIn } from "../../keeper/text-nodes.ts";
import type { Session } from "../state/session.ts";

/** Whether undoing the change needs the origin's HTML. A page that hydrates has lost only attributes. */
export const needsOriginal = ({ op, selector }: Change, hydrates: boolean): boolean =>
  !!selector && (!hydrates || ["attributes", "addClass", "removeClass", "style", "image"].includes(op));

/** The page as the origin wrote it. */
export async function fetchOriginal(url: string): Promise<Document> {
  const response = await fetch(url, { headers: { "edgewise-original": "1" }, cache: "no-store" });
  const html = new TextDecoder(document.characterSet).decode(await response.arrayBuffer());
  return new DOMParser().parseFromString(trusted(response.ok ? html : ""), "text/html");
}

/** Call this before the keeper undoes the job, and call the returned function afterwards. */
export function planRestore(
  { change, effects }: Job,
  operations: Operations,
  { initialElements, hydrates }: Session,
): ((original: Document | undefined) => void) | undefined {
  if (!change.selector) return undefined;
  if (!needsOriginal(change, hydrates)) return void unhide(change);
  const watched = [...effects].filter(([element]) => initialElements.has(element));
  const isIntact = (element: HTMLElement, effect: Effect): unknown =>
    effect.fromEdge && (!effect.held || operations[change.op]!.holds(element, operandOf(change), effect));
  const overwritten = new Set<Element>(watched.filter((pair) => !isIntact(...pair)).map(([element]) => element));
  return (original) => {
    const sources = [...(original?.querySelectorAll(change.selector!) ?? [])].slice(0, change.first ? 1 : undefined);
    // Pair the elements by index while the selector matches the same ones; otherwise by their path from the root.
    const paired = watched.length === sources.length && !defeatsItself(change);
    sources.forEach((source, index) => {
      if (change.op === "remove" || change.op === "replace") return bringBack(change, source, initialElements);
      const element = paired ? watched[index]![0] : liveElementFor(source);
      if (element?.isConnected && initialElements.has(element) && !overwritten.has(element))
        putBack(change, element, source, effects.get(element as HTMLElement));
    });
  };
}

const defeatsItself = ({ op, first }: Change): boolean => !!first && (op === "removeClass" || op === "attributes");

/** Shows what the edge has hidden where it could not stash it, as in SVG. `src/html/hydration.rs` writes the marks. */
function unhide({ op, selector }: Change): void {
  if (op !== "pick" && op !== "remove" && op !== "replace") return;
  for (const target of document.querySelectorAll<HTMLElement>(selector!)) {
    const all = op === "pick" ? [...target.querySelectorAll<HTMLElement>(":scope>[data-ew-variant]")] : [target];
    const wasShown = all.some((element) => element.dataset.ewHidden === "shown");
    for (const element of all) {
      const mark = element.dataset.ewHidden;
      if (wasShown) element.hidden = mark !== "shown";
      if (mark === undefined) continue;
      element.style.cssText = element.getAttribute("style")?.replace(/;?display:none!important$/, "") ?? "";
      delete element.dataset.ewHidden;
      for (const field of [element, ...element.querySelectorAll("[form]")])
        if (field.getAttribute("form") === "ew-none") field.removeAttribute("form");
    }
  }
}

/** The live element that stands where this one does in the original. */
function liveElementFor(source: Element | null): Element | undefined {
  if (!source?.parentElement) return source ? document.documentElement : undefined;
  const peers = (parent: Element | undefined): Element[] =>
    [...(parent?.children ?? [])].filter((child) => child.tagName === source.tagName);
  return (
    document.getElementById(source.id) ??
    peers(liveElementFor(source.parentElement))[peers(source.parentElement).indexOf(source)]
  );
}

const copy = <T extends Node>(node: T): T => document.importNode(node, true);

/** Removes the nodes that this markup made, from `start` on in the given direction. */
function removeMarkup(markup: string, start: ChildNode | null, step: "nextSibling" | "previousSibling"): void {
  const made = start ? parse(markup, start.parentNode!) : [];
  for (const node of step === "nextSibling" ? made : made.reverse()) {
    if (start?.nodeName !== node.nodeName) return;
    const next: ChildNode | null = start[step];
    // The parser joins inserted text to the text beside it.
    if (start instanceof Text) start.data = start.data.replace(node.nodeValue!, "");
    else start.remove();
    start = next;
  }
}

function putBack(change: Change, element: Element, source: Element, effect: Effect | undefined): void {
  // If the keeper tracked the inserted nodes, it has removed them already.
  const isLeft = !effect?.nodes;
  switch (change.op) {
    case "before":
      return void (isLeft && removeMarkup(change.before, element.previousSibling, "previousSibling"));
    case "after":
      return void (isLeft && removeMarkup(change.after, element.nextSibling, "nextSibling"));
    case "prepend":
      return void (isLeft && removeMarkup(change.prepend, element.firstChild, "nextSibling"));
    case "append":
      return void (isLeft && removeMarkup(change.append, element.lastChild, "previousSibling"));
    case "attributes":
      return Object.keys(change.attributes).forEach((name) => setAttribute(element, name, source.getAttribute(name)));
    case "addClass":
    case "removeClass":
      return classNames(operandOf(change)).forEach((name) =>
        element.classList.toggle(name, source.classList.contains(name)),
      );
    case "style":
    case "image":
      return putLooksBack(element as HTMLElement, source);
    case "reword":
      return putWordsBack(element, source);
    case "order":
      return void (isManaged(element) || arrange(element, itemNames(source)));
    case "text":
    case "html":
    case "pick":
      return putContentBack(element, source);
    default:
  }
}

function putLooksBack(element: HTMLElement, source: Element): void {
  element.style.cssText = source.getAttribute("style") ?? "";
  if (element.localName !== "img") return;
  const names = element.getAttributeNames().filter((name) => /src|^data-(lazy|original)/.test(name));
  for (const name of names) setAttribute(element, name, source.getAttribute(name));
  const [ours, theirs] = [element, source].map((one) => one.closest("picture")?.querySelectorAll("source"));
  ours?.forEach((one, index) => setAttribute(one, "media", theirs?.[index]?.getAttribute("media") ?? null));
}

/** Into the same text nodes where they can be paired, so that the element's children keep their listeners. */
function putWordsBack(element: Element, source: Element): void {
  const [ours, theirs] = [textsIn(element), textsIn(source)];
  if (ours.length === theirs.length) ours.forEach((text, index) => (text.data = theirs[index]!.data));
  else putContentBack(element, source);
}

function putContentBack(element: Element, source: Element): void {
  const [text, ...others] = childrenOf(element);
  if (!isManaged(element)) return element.replaceChildren(...copy(source).childNodes);
  // A framework's structure is its own to render, but it may have taken the edge's text node for its own.
  if (text instanceof Text && others.length === 0) text.data = source.textContent!;
}

function bringBack(change: Change, source: Element, initialElements: WeakSet<Node>): void {
  const parent = liveElementFor(source.parentElement);
  // A container that now holds another page is no place for this one's elements.
  if (
    !parent ||
    !initialElements.has(parent) ||
    isManaged(parent) ||
    ![...parent.children].every((child) => initialElements.has(child))
  )
    return;
  const before = source.previousElementSibling && liveElementFor(source.previousElementSibling);
  if (source.previousElementSibling && before?.parentNode !== parent) return;
  if (change.op === "replace")
    removeMarkup(change.replace.trim(), before ? before.nextElementSibling : parent.firstElementChild, "nextSibling");
  const restored = copy(source);
  initialElements.add(restored);
  if (before) before.after(restored);
  else parent.prepend(restored);
}
