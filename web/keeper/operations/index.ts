// The table of operations on elements: for each, whether it holds, how it is applied, and how it is undone.
// A row is an export, so that each inline script is built with only some.
import { asText, content, insertion, replacement } from "./insertion.ts";
import { ordering, wrapping } from "./moving.ts";
import { picking } from "./picking.ts";
import { attributeSetting, classSetting } from "./setting.ts";

export const text = /* @__PURE__ */ content(asText);
export const html = /* @__PURE__ */ content();
export const replace = /* @__PURE__ */ replacement();
export const remove = /* @__PURE__ */ replacement(() => []);
export const before = /* @__PURE__ */ insertion("before");
export const after = /* @__PURE__ */ insertion("after");
export const prepend = /* @__PURE__ */ insertion("prepend");
export const append = /* @__PURE__ */ insertion("append");
export const attributes = /* @__PURE__ */ attributeSetting();
export const addClass = /* @__PURE__ */ classSetting(true);
export const removeClass = /* @__PURE__ */ classSetting(false);
export const wrap = /* @__PURE__ */ wrapping(false);
export const wrapInner = /* @__PURE__ */ wrapping(true);
export const order = /* @__PURE__ */ ordering();
export const pick = /* @__PURE__ */ picking();
