// How a value is shown in a text field, and read back from it.
import { read } from "../rules/jsonc.ts";

export interface Codec {
  show(value: unknown): string;
  /** Undefined removes the key. */
  read(text: string): unknown;
}

export const asText = (value: unknown): string => (typeof value === "string" ? value : (JSON.stringify(value) ?? ""));

/** JSON where it is JSON, and otherwise text. Digits that a number would alter, as in a long id or `2.10`, stay text. */
function loosely(text: string): unknown {
  const value = read(text);
  return typeof value === "number" && String(value) !== text.trim() ? text : (value ?? text);
}

const showLoosely = (value: unknown): string =>
  typeof value === "string" && loosely(value) !== value ? JSON.stringify(value) : asText(value);

const split = (text: string, separator: RegExp): string[] =>
  text
    .split(separator)
    .map((word) => word.trim())
    .filter(Boolean);

export const CODECS = {
  text: { show: asText, read: (text) => text },
  optional: { show: asText, read: (text) => text || undefined },
  json: { show: showLoosely, read: (text) => (text ? loosely(text) : undefined) },
  number: {
    show: asText,
    read: (text) => (/^\s*-?(\d+\.?\d*|\.\d+)\s*%?\s*$/.test(text) ? parseFloat(text) : text || undefined),
  },
  /** Names or patterns, which hold no spaces. */
  list: {
    show: (value) => (Array.isArray(value) ? value.map(asText).join(", ") : asText(value)),
    read: (text) => (text.trim() ? split(text, /[\s,]/) : undefined),
  },
  /** Values between commas; or a JSON list, for those that hold one. */
  values: {
    show: (value) =>
      Array.isArray(value) && !value.some((item) => String(item).includes(","))
        ? value.map(showLoosely).join(", ")
        : asText(value),
    read: (text) => (text.trim().startsWith("[") ? (read(text) ?? text) : split(text, /,/).map(loosely)),
  },
} satisfies Record<string, Codec>;

export function codecOf(operator: string): Codec {
  if (/^(in|notIn|inCidr)$/.test(operator)) return CODECS.values;
  if (/^(gte?|lte?)$/.test(operator)) return CODECS.number;
  return /^(startsWith|endsWith|matches|semver.*|before|after)$/.test(operator) ? CODECS.optional : CODECS.json;
}
