// Finds an element again in another copy of its page, such as the origin's HTML before any script ran.

const UNSEEN = "script,style,noscript,template";
const ENOUGH_CHARACTERS = 200;

/** The start of an element's text. */
export function wordsOf(element: Element): string {
  let words = "";
  const read = (node: Node): void => {
    if (node.nodeType === Node.TEXT_NODE) words = (words + node.nodeValue).replace(/\s+/g, " ");
    else if (!(node as Element).matches?.(UNSEEN))
      for (const child of node.childNodes) if (words.length < ENOUGH_CHARACTERS) read(child);
  };
  read(element);
  return words.trim();
}

const likeness = (element: Element): string => [wordsOf(element), element.getAttribute("alt")].join("\n");
const lineage = (element: Element | null): string =>
  element ? `${lineage(element.parentElement)}>${element.localName}` : "";

/** The element of `other` with the same tag and text, and the same position among those that have them. */
export function counterpartOf(element: Element, other: Document): Element | undefined {
  let [ours, theirs] = [element.ownerDocument, other].map((page) => [...page.getElementsByTagName(element.localName)]);
  for (const trait of [likeness, lineage]) {
    const wanted = trait(element);
    [ours, theirs] = [ours!, theirs!].map((all) => all.filter((one) => trait(one) === wanted));
    if (ours!.length === theirs!.length) return theirs![ours!.indexOf(element)];
  }
  return undefined;
}

/** The elements of `other` with the same tag and text, if this is the only such element of its page. */
export function copiesOf(element: Element, other: Document): Element[] {
  return lookalikes(element, element.ownerDocument).length === 1 ? lookalikes(element, other) : [];
}

/** The element of `other` that this one is a copy of, as when a carousel has cloned a slide. */
export function sourceOf(element: Element, other: Document): Element | undefined {
  const found = lookalikes(element, other);
  return found.length === 1 ? found[0] : undefined;
}

function lookalikes(element: Element, page: Document): Element[] {
  const wanted = likeness(element);
  return [...page.getElementsByTagName(element.localName)].filter((one) => likeness(one) === wanted);
}
