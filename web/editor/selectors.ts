// Finds unique selectors for an element, preferring names that are likely to survive a new build of the site.
import { attr, className, finder, idName } from "@medv/finder";
import { attempt } from "../browser/state/storage.ts";

/** Prefixes of generated names, which the library's own test for words may let through; and passing states. */
const UNSTABLE_NAMES =
  /^(css|sc|jsx|svelte|astro|emotion|styled|ng|radix|headlessui|ew|is|has)-|^(active|open|selected|current|hover|focus|focused|visible|hidden|show|loaded)$/i;
/** An edit may change where a link leads, and a slot's variants come and go. */
const UNSTABLE_ATTRIBUTES = /^(href|data-(ew-(?!slot|item)|state|v-|astro|svelte))/;

const OPTIONS = {
  idName: (name: string): boolean => idName(name) && !UNSTABLE_NAMES.test(name),
  className: (name: string): boolean => className(name) && !UNSTABLE_NAMES.test(name),
  attr: (name: string, value: string): boolean =>
    attr(name, value) && /^[a-z-]+$/i.test(value) && !UNSTABLE_ATTRIBUTES.test(name),
  // Its search grows by a factor with each ancestor.
  maxNumberOfPathChecks: 1500,
  timeoutMs: 5000,
};

export function selects(selector: string, element: Element): boolean {
  // A tag such as Word's `o:p` makes no valid selector.
  const found = attempt(() => element.ownerDocument.querySelectorAll(selector));
  return found?.length === 1 && found[0] === element;
}

/** Child by child, from the nearest ancestor that has a lasting id. */
function wayTo(element: Element): string {
  const { id, localName, parentElement } = element;
  if (OPTIONS.idName(id) && selects(`#${id}`, element)) return `${localName}#${id}`;
  if (!parentElement || localName === "body") return localName;
  const peers = [...parentElement.children].filter((child) => child.localName === localName);
  return `${wayTo(parentElement)} > ${localName}${peers.length > 1 ? `:nth-of-type(${peers.indexOf(element) + 1})` : ""}`;
}

/** Best first. Each ends in the element's tag name, by which the worker knows what it may be changed to. */
export function selectorsFor(element: Element): string[] {
  const found = attempt(() => finder(element, { ...OPTIONS, root: element.ownerDocument as never }));
  const short = found?.replace(/(?<=^| )(?=[#.[][^ ]*$)/, element.localName);
  // The library's last resort counts its way from the root, where an id on the way does better.
  const all = short?.startsWith("html") ? [wayTo(element), short] : [short, wayTo(element)];
  // The HTML may lack the `tbody` that a browser adds to a table.
  const implied = all.map((selector) => selector?.replaceAll(/(^| >? ?)tbody(:nth-[a-z-]+\(1\))? >? ?/g, " ").trim());
  return [...new Set([...all, ...implied])].filter(
    (selector): selector is string => !!selector && selects(selector, element),
  );
}
