// The toolbar, for holders of a preview grant: this page's flags, their reasons, and a switch for each.
import { on } from "../browser/api.ts";
import { attempt, readCookie } from "../browser/state/storage.ts";
import { actingFlags, type PreviewedFlag, slotSelector, type BrowserPayload } from "../browser/state/view.ts";
import styles from "./toolbar.css";

const CHOICES = "ew_variant";

function make<Name extends keyof HTMLElementTagNameMap>(
  name: Name,
  properties: Partial<HTMLElementTagNameMap[Name]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Name] {
  const element = Object.assign(document.createElement(name), properties);
  element.append(...children);
  return element;
}

const chosen = (): string[] => readCookie(CHOICES)?.split(",") ?? [];

/** In a cookie, so that they hold on the next page and for an app's data requests. A later one wins. */
function keep(choices: string[]): void {
  const byFlag = new Map(choices.map((choice) => [choice.split(":")[0], choice]));
  const kept = [...byFlag.values()].filter((choice) => /:./.test(choice));
  document.cookie = `${CHOICES}=${encodeURIComponent(kept.join())};path=/;samesite=lax${kept.length > 0 ? "" : ";max-age=0"}`;
}

/** Takes the grant out of the address, where it could be copied or logged. */
function adoptLink(): void {
  const url = new URL(location.href);
  if (!url.searchParams.has(CHOICES) && !url.searchParams.has("ew_preview")) return;
  keep([...chosen(), ...url.searchParams.getAll(CHOICES).flatMap((list) => list.split(","))]);
  for (const name of [CHOICES, "ew_preview"]) url.searchParams.delete(name);
  history.replaceState(history.state, "", url);
}

function leave(): void {
  keep([]);
  const url = new URL(location.href);
  url.searchParams.set("ew_preview", "0");
  location.assign(url);
}

function row({ flag, variant, variants, forced, because }: PreviewedFlag): HTMLElement {
  const options = [
    new Option(forced ? "By the rules" : `By the rules: ${variant}`, ""),
    ...variants.map((name) => new Option(name, name, false, forced && name === variant)),
  ];
  const select = make("select", {}, ...options);
  select.addEventListener("change", () => {
    keep([...chosen(), `${flag}:${select.value}`]);
    location.reload();
  });
  const title = make("b", {}, flag.replace(/^draft-.{10}$/, "Variant"));
  return make("label", {}, make("span", {}, title, make("small", {}, because)), select);
}

let outlines: Animation[] = [];

/** Drawn by animations, which leave the page's elements and styles as they are. */
function outline(view: BrowserPayload, wanted: boolean): void {
  outlines.forEach((animation) => animation.cancel());
  const targets = actingFlags(view).flatMap(([, { slot, changes = [] }]) => [
    ...(slot ? [{ selector: slotSelector(slot), first: false }] : []),
    ...changes,
  ]);
  const elements = targets.flatMap(
    ({ selector, first }) =>
      attempt(() => [...document.querySelectorAll(selector!)].slice(0, first ? 1 : undefined)) ?? [],
  );
  const visible = wanted ? elements.filter((element) => element.getBoundingClientRect().height > 0) : [];
  outlines = visible.map((element) =>
    element.animate({ outline: "2px dashed #6d78f0", outlineOffset: "3px" }, { fill: "forwards" }),
  );
}

/** No policy blocks a constructed sheet, but Safari has those only from 16.4. */
function addStyles(shadow: ShadowRoot): void {
  if (!("adoptedStyleSheets" in shadow)) return shadow.append(make("style", { textContent: styles }));
  const sheet = new CSSStyleSheet() as CSSStyleSheet & { replaceSync(css: string): void };
  sheet.replaceSync(styles);
  shadow.adoptedStyleSheets = [sheet];
}

function start(): void {
  const host = document.createElement("edgewise-toolbar");
  const shadow = host.attachShadow({ mode: "open" });
  addStyles(shadow);
  const [rows, outlining] = [make("div", {}), make("input", { type: "checkbox", checked: true })];
  const footer = make(
    "footer",
    {},
    make("label", {}, outlining, "Outline changes"),
    make("button", { onclick: leave }, "End preview"),
  );
  shadow.append(make("details", { open: true }, make("summary", {}, "Edgewise preview"), rows, footer));

  const show = (): void => {
    const view = window.edgewise?.view;
    if (!view?.preview) return host.remove();
    // A choice that shut a gate can only be undone from another page, since the gate's answer has no toolbar.
    const choices = chosen().map((choice) => choice.split(":") as [string, string]);
    const elsewhere = choices.filter(([name]) => view.preview!.every(({ flag }) => flag !== name));
    const all = [
      ...view.preview,
      ...elsewhere.map(([flag, variant]) => ({
        flag,
        variant,
        variants: [variant],
        forced: true,
        because: "forced on other pages",
      })),
    ];
    rows.replaceChildren(...(all.length > 0 ? all.map(row) : [make("p", {}, "No flag acts on this page.")]));
    if (view.tokenRefusal) rows.append(make("p", {}, `Not signed in: ${view.tokenRefusal.replaceAll("`", "")}.`));
    if (!host.isConnected) document.body.append(host);
    outline(view, outlining.checked);
  };
  outlining.addEventListener("change", show);
  on("view", show);
  show();
}

adoptLink();
// After an app has hydrated, which an element that it does not know could upset.
addEventListener("load", start);
