import assert from "node:assert/strict";
import test from "node:test";
import { createElement as h } from "react";
import { renderToStaticMarkup } from "react-dom/server";
import {
  Adaptive,
  AdaptiveNav,
  EdgewiseProvider,
  useFlag,
  useHasSeen,
  useIdle,
  usePropensity,
  useVariant,
  Variant,
} from "../../dist/react.js";

const hero = h(
  Adaptive,
  { id: "hero", defaultVariant: "a" },
  h(Variant, { id: "a" }, "A"),
  h(Variant, { id: "b" }, "B"),
);
const Hooks = () =>
  JSON.stringify([useVariant("hero"), useFlag("limit", 1), useIdle(), usePropensity("/"), useHasSeen("/")]);
const textOf = (element) => renderToStaticMarkup(element).replace(/<.*?>/g, "").replaceAll("&quot;", "'");

test("the server renders every variant, with all but the default hidden, and hooks give their fallbacks", () => {
  assert.equal(
    renderToStaticMarkup(hero),
    '<div data-ew-slot="hero" data-ew-picked=""><div data-ew-variant="a">A</div><div data-ew-variant="b" hidden="">B</div></div>',
  );
  assert.equal(textOf(h(Hooks)), "[null,1,false,0,false]");
});

test("a provider fixes variants, values and orders", () => {
  const menu = h(AdaptiveNav, { id: "menu" }, h("a", { key: "x" }, "X"), h("a", { key: "y" }, "Y"));
  const fixed = { variants: { hero: "b" }, values: { limit: 5 }, orders: { menu: ["y"] } };
  assert.equal(textOf(h(EdgewiseProvider, fixed, hero, menu, h(Hooks))), "BYX['b',5,false,0,false]");
});
