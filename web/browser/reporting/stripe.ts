// Adds the visitor's reference to Stripe's payment links, buy buttons and pricing tables, unless the site has set one.
import { type Edgewise, on } from "../api.ts";

const LINK_HOSTS = /^(buy|donate|book)\.stripe\.com$/;
const PARAMETER = "client_reference_id";
const ATTRIBUTE = "client-reference-id";

export function addReferences(api: Edgewise): void {
  /** The reference that each element was given, so that it can be taken back with consent. */
  const ours = new WeakMap<Element, string | undefined>();
  const isSites = (element: Element, value: string | null): boolean => !!value && value !== ours.get(element);
  // A link gets it as it is used, so that a framework which compares its own markup never meets it.
  const markLink = (event: Event): void => {
    const link = event.composedPath().find((node) => node instanceof HTMLAnchorElement);
    if (!link || !LINK_HOSTS.test(link.hostname)) return;
    const [url, reference] = [new URL(link.href), api.reference()];
    if (isSites(link, url.searchParams.get(PARAMETER))) return;
    if (reference) url.searchParams.set(PARAMETER, reference);
    else url.searchParams.delete(PARAMETER);
    ours.set(link, reference);
    link.href = url.href;
  };
  const markEmbeds = (): void => {
    const reference = api.reference();
    for (const embed of document.querySelectorAll("stripe-buy-button, stripe-pricing-table")) {
      if (isSites(embed, embed.getAttribute(ATTRIBUTE)) || ours.get(embed) === reference) continue;
      if (reference) embed.setAttribute(ATTRIBUTE, reference);
      else embed.removeAttribute(ATTRIBUTE);
      ours.set(embed, reference);
    }
  };
  for (const type of ["click", "auxclick", "contextmenu"]) addEventListener(type, markLink, true);
  new MutationObserver(markEmbeds).observe(document, { subtree: true, childList: true });
  on("view", markEmbeds);
  markEmbeds();
}
