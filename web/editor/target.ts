// Finds a selector for a clicked element, and verifies that the edge matches the same element with it.
import { trusted } from "../keeper/markup.ts";
import { selectorForAlike, selects, selectorsFor } from "./selectors.ts";
import { counterpartOf, sourceOf, wordsOf } from "./counterpart.ts";

export interface Target {
  selector: string;
  label: string;
  /** The origin's HTML lacks it. */
  inBrowser: boolean;
}

const NOUNS: [selector: string, noun: string][] = [
  ["h1,h2,h3,h4,h5,h6", "heading"],
  ["button,[role=button],[type=submit]", "button"],
  ["a", "link"],
  ["img,svg,picture", "image"],
  ["p,span,li,b,strong,em,small,label", "text"],
];

export function labelOf(element: Element): string {
  const noun = NOUNS.find(([selector]) => element.matches(selector))?.[1] ?? "block";
  const named = ["alt", "aria-label", "value"].map((name) => element.getAttribute(name));
  const words = [...(wordsOf(element) || named.find(Boolean) || "")];
  return words[0] ? `the ${noun} “${words.slice(0, 60).join("")}${words[60] ? "…" : ""}”` : `the ${noun}`;
}

/** The origin's page, in which the edge has marked what each of these selectors matches. */
export async function fetchProbed(selectors: string[]): Promise<Document> {
  const headers = { "edgewise-original": "1", "edgewise-probe": encodeURIComponent(JSON.stringify(selectors)) };
  const response = await fetch(location.href, { headers, cache: "no-store" });
  if (!response.ok) throw new Error(`The site answered ${response.status} when it was asked for this page again.`);
  const html = new TextDecoder(document.characterSet).decode(await response.arrayBuffer());
  const page = new DOMParser().parseFromString(trusted(html), "text/html");
  // To the edge, and to a browser that runs scripts, these hold only text.
  for (const fallback of page.querySelectorAll("noscript")) fallback.replaceChildren();
  return page;
}

/** Reads the page as it is when this is called, and then asks the edge. */
export async function targetOf(element: Element, original: Document, hasManyPages = false): Promise<Target> {
  const [label, live] = [labelOf(element), selectorsFor(element, hasManyPages)];
  // Another flag may have changed its words, but a name that it has in both copies still tells it.
  const named = live.filter((selector) => !selector.includes(":nth-")).map((own) => original.querySelectorAll(own));
  const counterpart =
    counterpartOf(element, original) ?? sourceOf(element, original) ?? named.find((found) => found.length === 1)?.[0];
  const fitting = counterpart
    ? [...new Set([...selectorsFor(counterpart, hasManyPages), ...live])].filter((own) => selects(own, counterpart))
    : live;
  // One that also holds in the page as scripts have left it works after a navigation inside an app, too.
  const holdsLive = (own: string): number => Number(element.matches(own));
  const candidates = fitting.toSorted((a, b) => holdsLive(b) - holdsLive(a));
  const probed = await fetchProbed(candidates);
  const marked = candidates.map((_, index) => [...probed.querySelectorAll(`[data-ew-probe-${index}]`)]);
  const proved = candidates.find(
    (own, index) => counterpart && marked[index]!.length === 1 && selects(own, marked[index]![0]!),
  );
  const selector = proved ?? candidates.find((own, index) => !marked[index]![0] && live.includes(own));
  if (!selector) throw new Error("This element cannot be told from others. Try its parent or its child.");
  return { selector, label, inBrowser: !proved };
}

/** The element and all that are like it, on this page and on others. */
export function alikeOf(element: Element, original: Document): Target | undefined {
  const counterpart = counterpartOf(element, original) ?? sourceOf(element, original);
  const selector = selectorForAlike(counterpart ?? element);
  return selector ? { selector, label: `all like ${labelOf(element)}`, inBrowser: !counterpart } : undefined;
}
