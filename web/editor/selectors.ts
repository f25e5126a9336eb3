// Finds selectors for an element, preferring names that are likely to survive a new build of the site. A selector says
// in which part of the page the element lies, so that it stays right when a banner with a button of its own appears.
import { attr, className, finder, idName } from "@medv/finder";
import { attempt } from "../browser/state/storage.ts";

/** Prefixes of generated names, which a test for words may let through; and passing states. */
const UNSTABLE_NAMES =
  /^(css|sc|jsx|svelte|astro|emotion|styled|ng|radix|headlessui|ew|is|has)-|(^|-)(active|open|selected|current|hover|focus|focused|visible|hidden|show|loaded|disabled|cloned?|duplicate)$|^lazy/i;
/** A change may alter where a link leads, and a slot's variants come and go. */
const UNSTABLE_ATTRIBUTES = /^(href|data-(ew-(?!slot|item)|state|v-|astro|svelte))/;
/** Such as `add-to-cart` and `card__title`, which the library does not take for words. */
const PLAIN_WORDS = /^[a-z]+([-_]+[a-z]+)*$/;
const LANDMARKS = "main,header,footer,nav,article,aside,form,dialog";

const OPTIONS = {
  idName: (name: string): boolean => (idName(name) || PLAIN_WORDS.test(name)) && !UNSTABLE_NAMES.test(name),
  className: (name: string): boolean => (className(name) || PLAIN_WORDS.test(name)) && !UNSTABLE_NAMES.test(name),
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

/** The element's tag with its lasting classes. A few tell its kind; more would tell only its spacing. */
const withClasses = ({ localName, classList }: Element): string =>
  [localName, ...[...classList].filter(OPTIONS.className).slice(0, 4)].join(".");

/** The element's own names. On a page of a template, an id may name the product, so there classes go first. */
function namesOf(element: Element, prefersClasses: boolean): string[] {
  const { id, localName } = element;
  const [byId, byClass] = [
    OPTIONS.idName(id) && `${localName}#${id}`,
    withClasses(element) !== localName && withClasses(element),
  ];
  return (prefersClasses ? [byClass, byId] : [byId, byClass]).filter((name) => name !== false);
}

/** A name that only this element has in its page. */
const uniqueName = (element: Element, prefersClasses: boolean): string | undefined =>
  [...namesOf(element, prefersClasses), ...(element.matches(LANDMARKS) ? [element.localName] : [])].find((name) =>
    selects(name, element),
  );

/** By its name within the nearest ancestor that has a unique one. */
function named(element: Element, prefersClasses: boolean): string[] {
  let [ancestor, scope]: [Element | null, string | undefined] = [element, undefined];
  while (!scope && (ancestor = ancestor!.parentElement?.closest("body *") ?? null))
    scope = uniqueName(ancestor, prefersClasses);
  const own = namesOf(element, prefersClasses).map((name) =>
    name.includes("#") || !scope ? name : `${scope} ${name}`,
  );
  return scope ? [...own, `${scope} ${element.localName}`] : own;
}

/** Child by child, from the nearest ancestor that has a unique name. */
function wayTo(element: Element, prefersClasses: boolean): string {
  const { localName, parentElement } = element;
  if (!parentElement || localName === "body") return localName;
  const peers = [...parentElement.children].filter((child) => child.localName === localName);
  const place = peers.length > 1 ? `:nth-of-type(${peers.indexOf(element) + 1})` : "";
  return uniqueName(element, prefersClasses) ?? `${wayTo(parentElement, prefersClasses)} > ${localName}${place}`;
}

/** Best first. Each ends in the element's tag name, by which the worker knows what it may be changed to. */
export function selectorsFor(element: Element, prefersClasses = false): string[] {
  const own = [...named(element, prefersClasses), wayTo(element, prefersClasses)];
  const found = attempt(() => finder(element, { ...OPTIONS, root: element.ownerDocument as never }));
  const short = found?.replace(/(?<=^| )(?=[#.[][^ ]*$)/, element.localName);
  // A way from the body counts its children, which a consent banner shifts.
  const fromBody = own.at(-1)!.startsWith("body") && !short?.startsWith("html") ? own.pop() : undefined;
  const all = [...own, short, fromBody];
  // The HTML may lack the `tbody` that a browser adds to a table.
  const implied = all.map((selector) => selector?.replaceAll(/(^| >? ?)tbody(:nth-[a-z-]+\(1\))? >? ?/g, " ").trim());
  return [...new Set([...all, ...implied])].filter(
    (selector): selector is string => !!selector && selects(selector, element),
  );
}

/** Matches the element and all of its kind: by its classes, or by its way from an ancestor that has some. */
export function selectorForAlike(element: Element | null): string | undefined {
  if (!element?.matches("body *")) return undefined;
  if (withClasses(element) !== element.localName) return withClasses(element);
  const parent = element.parentElement!;
  const scope = selectorForAlike(parent.matches(LANDMARKS) ? null : parent) ?? uniqueName(parent, true);
  return scope && `${scope} > ${element.localName}`;
}
