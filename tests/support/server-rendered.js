// The one page that the Angular SSR, Preact and Lit apps all have, a variant of it, and what that must be in any browser.
import assert from "node:assert/strict";
import path from "node:path";
import { files } from "../../scripts/lib/static-site.ts";
import { builtApp } from "./apps.js";
import { experiment } from "./edge.js";
import { eventually } from "./http.js";

export const APPS = ["angular-ssr", "preact", "lit"];

const changes = [
  { selector: "h1", text: "Changed" },
  { selector: "h1", attributes: { title: "Hint" } },
  { selector: "h2", html: "Sent <em>today</em>" },
  { selector: "#extra", remove: true },
  { selector: "#old", replace: '<p id="new">New</p>' },
  { selector: "#count", before: '<p id="before">Before</p>' },
  { selector: "#one", after: '<li id="after">After</li>' },
  { selector: "ul", append: '<li id="last">Last</li>' },
];
export const rules = {
  goals: { buy: { type: "click", selector: "#count" } },
  flags: { offer: experiment(["/"], { changes }) },
};

/** The app's scripts come late, so that frames are painted before it hydrates. */
export async function siteOf(name) {
  const listener = files(path.join(await builtApp(name), "dist"));
  return (request, response) => setTimeout(listener, request.url.endsWith(".js") ? 300 : 0, request, response);
}

const itemsOf = (isReversed) => (isReversed ? "three two one After Last" : "one After two three Last");

/** What `main` shows. */
export const variantText = (count, isReversed) =>
  `Changed Sent today New Before Count ${count} ${itemsOf(isReversed)} Reverse`;

/** In the checks below, `tab` is anything with an `evaluate` that runs a function in the page. */
export const hydrated = (tab) =>
  eventually(async () => assert.ok(await tab.evaluate(() => window.hydrated), "the app has not hydrated"));

export async function readsAsShown(tab) {
  const read = await tab.evaluate(() => {
    const [h1, h2] = document.querySelectorAll("h1, h2");
    return [h1.textContent, h1.title, h2.textContent];
  });
  assert.deepEqual(read, ["Changed", "Hint", "Sent today"]);
}

export async function ancestorReadsAsShown(tab) {
  const [read, shown] = await tab.evaluate(() => {
    const { textContent, innerText } = document.querySelector("main");
    return [textContent, innerText].map((text) => text.replace(/\s/g, ""));
  });
  assert.equal(read, shown);
}

/** What the form would submit, and which images the origin has been asked for. */
export async function fieldsAndImages(tab, edge) {
  const fields = await tab.evaluate(() => [...new FormData(document.querySelector("form")).keys()]);
  const images = edge.seen.map(({ url }) => url).filter((url) => url.endsWith(".svg"));
  return { fields, images: [...new Set(images)] };
}

export const removedIsInert = async (tab, edge) =>
  assert.deepEqual(await fieldsAndImages(tab, edge), { fields: ["item"], images: [] });

export const domIsNative = (tab, isReversed) =>
  eventually(async () => {
    const { getter, ...children } = await tab.evaluate(() => {
      const idsIn = (selector) => [...document.querySelector(selector).childNodes].map(({ id }) => id).filter(Boolean);
      const { get } = Object.getOwnPropertyDescriptor(Node.prototype, "firstChild");
      return { getter: Function.prototype.toString.call(get), main: idsIn("main"), list: idsIn("ul") };
    });
    assert.match(getter, /\[native code\]/);
    assert.deepEqual(children, {
      main: ["new", "old", "before", "count", "reverse"],
      list: itemsOf(isReversed).toLowerCase().split(" "),
    });
  });
