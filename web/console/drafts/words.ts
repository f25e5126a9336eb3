// Describes a flag's changes and audience in plain words, for the console and the visual editor.
import { type Change, type Condition, type Flag, operationOf } from "./model.ts";

export const DEVICES: Record<string, string> = { mobile: "phones", tablet: "tablets", desktop: "computers" };
export const SOURCES: Record<string, string> = {
  search: "search engines",
  social: "social networks",
  referral: "other sites",
  direct: "a bookmark or a typed address",
};
const PROPERTIES: Record<string, string> = {
  color: "text colour",
  "background-color": "background",
  "font-size": "text size",
  padding: "spacing",
};
const OPERATORS: Record<string, string> = {
  eq: "is",
  neq: "is not",
  in: "is one of",
  notIn: "is none of",
  gt: "is above",
  gte: "is at least",
  lt: "is below",
  lte: "is at most",
};

export const timeZone = (): string => Intl.DateTimeFormat().resolvedOptions().timeZone.replaceAll("_", " ");

const quoted = (text: unknown): string => `“${String(text).replace(/(?<=^.{200}).+/s, "…")}”`;

/** The text of some markup. */
export const wordsIn = (markup: unknown): string =>
  String(markup)
    .replace(/<[^>]*>/g, "")
    .replaceAll("&lt;", "<")
    .replaceAll("&gt;", ">")
    .replaceAll("&amp;", "&")
    .trim();

export const isBanner = (change: Change): boolean => change.selector === "body" && change.prepend !== undefined;

/** What a change does, to follow "It". */
export function changePhrase(change: Change): string {
  const [target, operation] = [change.label ?? change.selector ?? change.slot, operationOf(change)];
  const operand = Object(change)[operation];
  const looks = (): string[] =>
    Object.entries(Object(operand)).map(([name, value]) => `${PROPERTIES[name] ?? name} ${String(value)}`);
  switch (operation) {
    case "reword":
      return target?.endsWith(quoted(operand?.from))
        ? `says ${quoted(operand.to)} in place of ${target}`
        : `says ${quoted(operand?.to)} in place of ${quoted(operand?.from)} in ${target}`;
    case "text":
      return change.label ? `says ${quoted(operand)} in place of ${target}` : `makes ${target} say ${quoted(operand)}`;
    case "style":
      return `restyles ${target}: ${looks().join(", ")}`;
    case "image":
      return `shows ${String(operand).startsWith("/_edgewise/") ? "an uploaded picture" : operand} in place of ${target}`;
    case "remove":
      return `hides ${target}`;
    case "css":
      return "adds styles";
    case "script":
      return "loads a script";
    case "before":
    case "after":
    case "prepend":
    case "append": {
      if (!wordsIn(operand)) return `inserts content at ${target}`;
      const place = { prepend: "at the start of", append: "at the end of" }[operation as string] ?? operation;
      const words = quoted(wordsIn(operand));
      return isBanner(change) ? `shows the banner ${words}` : `adds ${words} ${place} ${target}`;
    }
    default:
      return change.attributes?.href ? `has ${target} lead to ${change.attributes.href}` : `changes ${target}`;
  }
}

export const asSentence = (phrase: string): string => `${phrase.replace(/^./, (letter) => letter.toUpperCase())}.`;

export const changeSentence = (change: Change): string => asSentence(changePhrase(change));

/** Whom a condition takes, to follow "visitors". */
export function conditionPhrase(condition: Condition): string {
  const { all, any, not, segment, field, operator = "", value } = Object(condition) as Condition;
  const parts = all ?? any;
  if (Array.isArray(parts)) return parts.map(conditionPhrase).join(all ? ", " : " or ");
  if (not) return `other than those ${conditionPhrase(not)}`;
  if (segment) return `in the segment ${segment}`;
  const values = (names: Record<string, string> = {}): string =>
    [value ?? []]
      .flat()
      .map((one) => names[String(one)] ?? String(one))
      .join(" or ");
  const usual = {
    device: `on ${values(DEVICES)}`,
    "geo.country": `in ${values()}`,
    source: `from ${values(SOURCES)}`,
    "campaign.name": `from the campaign “${values()}”`,
  }[String(field)];
  if (usual && ["eq", "in"].includes(operator)) return usual;
  return `whose ${field} ${OPERATORS[operator] ?? operator.replace(/[A-Z]/g, " $&").toLowerCase()} ${values()}`.trim();
}

/** When a flag is on. An end at midnight is said as the day before, which is the last that it includes. */
export function datesSentence({ starts, ends }: Pick<Flag, "starts" | "ends">): string {
  const said = (time: string, isEnd: boolean): string => {
    const date = new Date(time);
    if (date.getHours() || date.getMinutes())
      return date.toLocaleString("en-GB", { dateStyle: "full", timeStyle: "short" });
    const day = new Date(date.getTime() - Number(isEnd)).toLocaleDateString("en-GB", { dateStyle: "full" });
    return isEnd ? `the end of ${day}` : day;
  };
  const parts = [starts && `from ${said(starts, false)}`, ends && `until ${said(ends, true)}`].filter(Boolean);
  return parts[0] ? asSentence(`${parts.join(" ")} (${timeZone()} time)`) : "";
}
