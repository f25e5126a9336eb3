// The operations on elements. Each is its own export, so that an inline script bundles only those that it needs.
import { insertion } from "./insertion.ts";
import { wrapping } from "./moving.ts";
import { attributeSetting, classSetting, setting } from "./setting.ts";

export { html, text } from "./content.ts";
export { order } from "./moving.ts";
export { pick } from "./picking.ts";
export { remove, replace } from "./removal.ts";
export const before = /* @__PURE__ */ insertion("before");
export const after = /* @__PURE__ */ insertion("after");
export const prepend = /* @__PURE__ */ insertion("prepend");
export const append = /* @__PURE__ */ insertion("append");
export const attributes = /* @__PURE__ */ setting(attributeSetting);
export const addClass = /* @__PURE__ */ setting(/* @__PURE__ */ classSetting(true));
export const removeClass = /* @__PURE__ */ setting(/* @__PURE__ */ classSetting(false));
export const wrap = /* @__PURE__ */ wrapping(false);
export const wrapInner = /* @__PURE__ */ wrapping(true);
