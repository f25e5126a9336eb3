// Edits to a rule file's text that touch only what changes, so that its comments and layout stay.
import { createScanner, findNodeAtLocation, getNodeValue, type Node, type ParseError, parseTree } from "jsonc-parser";

export type Path = (string | number)[];

const LINE = 100;

/** The document; undefined while the text is not JSONC. */
export function read(text: string): unknown {
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true });
  return tree && errors.length === 0 ? getNodeValue(tree) : undefined;
}

export const valueAt = (document: unknown, path: Path): unknown =>
  path.reduce<unknown>((value, step) => Object(value)[step], document);

/** As the server writes a path. */
export const pathText = (path: Path): string =>
  path.map((step, index) => (typeof step === "number" ? `[${step}]` : index ? `.${step}` : step)).join("");

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);
const nodeAt = (text: string, path: Path): Node | undefined =>
  findNodeAtLocation(parseTree(text, [], { allowTrailingComma: true })!, path);
const endOf = (node: Node): number => node.offset + node.length;
const splice = (text: string, start: number, end: number, inserted = ""): string =>
  text.slice(0, start) + inserted + text.slice(end);
const indentAt = (text: string, offset: number): string =>
  /^[ \t]*/.exec(text.slice(text.lastIndexOf("\n", offset) + 1))![0];
const newlineOf = (text: string): string => (text.includes("\r\n") ? "\r\n" : "\n");

/** `margin` is a line break with the indent of the value's own line. */
function write(value: unknown, margin: string): string {
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const [open, close, space] = Array.isArray(value) ? ["[", "]", ""] : ["{", "}", " "];
  const members = Object.entries(value).map(
    ([key, member]) => (space && `${JSON.stringify(key)}: `) + write(member, `${margin}  `),
  );
  const inline = members.length > 0 ? open + space + members.join(", ") + space + close : open + close;
  const fits = margin.length + inline.length <= LINE && !inline.includes("\n");
  return fits ? inline : `${open}${members.map((member) => `${margin}  ${member}`).join(",")}${margin}${close}`;
}

/** The offset of the comma that follows a node, if one does. */
function commaAfter(text: string, node: Node): number | undefined {
  const scanner = createScanner(text, true);
  scanner.setPosition(endOf(node));
  scanner.scan();
  return text[scanner.getTokenOffset()] === "," ? scanner.getTokenOffset() : undefined;
}

function remove(text: string, member: Node): string {
  const comma = commaAfter(text, member);
  const rest = comma === undefined ? text : splice(text, comma, comma + 1);
  // The line goes too, if nothing else is on it.
  const before = /(\r?\n)?[ \t]*$/.exec(text.slice(Math.max(0, member.offset - 200), member.offset))!;
  const start = member.offset - (!before[1] || /^[ \t]*\r?\n/.test(rest.slice(endOf(member))) ? before[0].length : 0);
  const edited = splice(rest, start, endOf(member));
  const previous = member.parent!.children!.findLast((sibling) => sibling.offset < member.offset);
  const dangling = comma === undefined && previous ? commaAfter(edited, previous) : undefined;
  return dangling === undefined ? edited : splice(edited, dangling, dangling + 1);
}

function append(text: string, parent: Node, key: string | number, value: unknown): string {
  const [last, newline] = [parent.children!.at(-1), newlineOf(text)];
  const inside = text.slice(parent.offset + 1, endOf(parent) - 1);
  const outer = newline + indentAt(text, parent.offset);
  if (!last && !inside.trim())
    return splice(
      text,
      parent.offset,
      endOf(parent),
      write(parent.type === "array" ? [value] : { [key]: value }, outer),
    );
  const inline = !text.slice(parent.offset, last?.offset ?? endOf(parent)).includes("\n");
  const margin = last && !inline ? newline + indentAt(text, last.offset) : `${outer}  `;
  const member = (parent.type === "array" ? "" : `${JSON.stringify(key)}: `) + write(value, margin);
  const trailing = last && commaAfter(text, last) !== undefined;
  // After the last member's comment, which would otherwise move to the new one.
  const at = parent.offset + 1 + inside.trimEnd().length;
  const edited = splice(
    text,
    at,
    at,
    (inline && !inside.includes("//") ? " " : margin) + member + (trailing ? "," : ""),
  );
  return last && !trailing ? splice(edited, endOf(last), endOf(last), ",") : edited;
}

/** The text with this value at the path; with undefined, without one. */
export function set(text: string, path: Path, value: unknown): string {
  const [node, key] = [nodeAt(text, path), path.at(-1)!];
  if (value === undefined) return node ? remove(text, node.parent!.type === "property" ? node.parent! : node) : text;
  if (!node) {
    const parent = nodeAt(text, path.slice(0, -1));
    const holds = parent?.type === (typeof key === "number" ? "array" : "object");
    return holds
      ? append(text, parent!, key, value)
      : set(text, path.slice(0, -1), typeof key === "number" ? [value] : { [key]: value });
  }
  const old: unknown = getNodeValue(node);
  if (JSON.stringify(old) === JSON.stringify(value)) return text;
  if (isObject(old) && isObject(value)) {
    return Object.keys({ ...value, ...old }).reduce(
      (edited, name) => set(edited, [...path, name], Object.hasOwn(value, name) ? value[name] : undefined),
      text,
    );
  }
  if (Array.isArray(old) && Array.isArray(value)) {
    const shortened = old
      .slice(value.length)
      .reduce<string>((edited) => set(edited, [...path, value.length], undefined), text);
    return value.reduce<string>((edited, item, index) => set(edited, [...path, index], item), shortened);
  }
  return splice(text, node.offset, endOf(node), write(value, newlineOf(text) + indentAt(text, node.offset)));
}

/** Trades an item of a list with the one before it. */
export function moveUp(text: string, list: Path, index: number): string {
  const [first, second] = [index - 1, index].map((at) => nodeAt(text, [...list, at])!) as [Node, Node];
  const source = (node: Node): string => text.slice(node.offset, endOf(node));
  return splice(splice(text, second.offset, endOf(second), source(first)), first.offset, endOf(first), source(second));
}
