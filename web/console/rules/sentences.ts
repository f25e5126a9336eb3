// The difference between two rule files, in plain sentences.
import { isPin } from "../drafts/model.ts";
import { changePhrase, conditionPhrase, datesSentence } from "../drafts/words.ts";
import { read } from "./jsonc.ts";

type Members = Record<string, unknown>;

const membersOf = (value: unknown): Members => Object(value ?? {});
const itemsOf = (value: unknown): Members[] => (Array.isArray(value) ? value.map(membersOf) : []);
const listed = (value: unknown): string => [value ?? []].flat().join(", ");
const differ = (one: unknown, other: unknown): boolean => JSON.stringify(one) !== JSON.stringify(other);

/** Each name whose value differs, with what it was and is. */
function changed(before: unknown, after: unknown): [name: string, was: unknown, is: unknown][] {
  const [was, is] = [before, after].map((value) => new Map(Object.entries(membersOf(value))));
  const names = [...new Set([...was!.keys(), ...is!.keys()])];
  return names.flatMap((name) =>
    differ(was!.get(name), is!.get(name)) ? [[name, was!.get(name), is!.get(name)]] : [],
  );
}

function effects(written: unknown): string {
  const { changes, route, value } = membersOf(written);
  const { rewrite, redirect, respond } = membersOf(route);
  const all = [
    ...itemsOf(changes)
      .filter((change) => !isPin(change))
      .map(changePhrase),
    rewrite && `shows the page ${String(rewrite)}`,
    redirect && `sends visitors to ${String(redirect)}`,
    respond && `turns visitors away with status ${String(respond)}`,
    value !== undefined && `gives code the value ${JSON.stringify(value)}`,
  ];
  return all.filter(Boolean).join(", and ");
}

/** Uses the variant's description only if that is new, since an old one may no longer fit its changes. */
function variant(name: string, was: unknown, is: unknown): string {
  const { description } = membersOf(is);
  const isDescribed = typeof description === "string" && description !== membersOf(was).description;
  return isDescribed
    ? `Variant ${name}: ${description}`
    : `Variant ${name} ${effects(is) || "makes no change of its own"}.`;
}

/** What a variant does: in its own description, where it has one. */
export function effectOf(written: unknown, slot?: unknown): string {
  const { description } = membersOf(written);
  const nothing = slot ? `Its own version of “${String(slot)}”, which is written in the page.` : "The page as it is.";
  return typeof description === "string" ? description : effects(written) ? `It ${effects(written)}.` : nothing;
}

function rule({ when, rollout, serve, split, bandit }: Members, index: number): string {
  const share = rollout === undefined ? "" : `${String(rollout)}% of `;
  const who = `${share}${index ? "the remaining" : when || share ? "the" : "all"} visitors${when ? ` ${conditionPhrase(when)}` : ""}`;
  const weights = Object.entries(membersOf(split)).map(([name, weight]) => [name, Number(weight)] as const);
  const total = weights.reduce((sum, [, weight]) => sum + weight, 0);
  const shares = weights.map(([name, weight]) => `${Number(((100 * weight) / total).toPrecision(3))}% ${name}`);
  const outcome = bandit ? `whichever of ${listed(bandit)} is doing best` : split ? shares.join(", ") : String(serve);
  return `${who.replace(/^./, (letter) => letter.toUpperCase())} get ${outcome}.`;
}

/** Who gets what. */
export const rulesSentences = (rules: unknown): string[] =>
  itemsOf(rules).length > 0 ? itemsOf(rules).map(rule) : ["Everyone gets the default."];

function flagKey(key: string, was: unknown, is: unknown): string[] {
  if ((key === "starts" || key === "ends") && typeof is === "string") return [datesSentence({ [key]: is })];
  if (key === "variants")
    return changed(was, is).map(([name, old, now]) => (now ? variant(name, old, now) : `Variant ${name} is removed.`));
  if (key === "rules") return rulesSentences(is);
  const wordings = new Map([
    ["pages", is ? `It acts on ${listed(is)}.` : "It acts on no page."],
    ["title", is ? `It is called “${String(is)}”.` : "It has no title."],
    ["description", String(is ?? "")],
    [
      "priority",
      `Its turn among the flags is ${Number(is ?? 0) < 0 ? "late" : Number(is) > 0 ? "early" : "the usual one"} (priority ${String(is ?? 0)}).`,
    ],
    ["default", `The default is ${String(is)}.`],
    ["goals", `It measures ${listed(is) || "nothing"}.`],
    ["guardrails", is ? `No variant may harm ${listed(is)}.` : "It has no guardrails."],
    ["enabled", is === false ? "It is switched off." : "It is switched on."],
    ["salt", "Counting starts afresh, and visitors are dealt their variants anew."],
  ]);
  return [wordings.get(key) ?? (is === undefined ? `Its ${key} is removed.` : `Its ${key} is ${JSON.stringify(is)}.`)];
}

/** A heading for each thing that has changed, with its details. */
export function sentences(before: string, after: string): [heading: string, details: string[]][] {
  const [was, is] = [before, after].map((text) => membersOf(read(text)));
  const nouns = { flags: "flag", goals: "goal", segments: "segment", settings: "setting" };
  return Object.entries(nouns).flatMap(([section, noun]) =>
    changed(was![section], is![section]).map(([name, old, now]): [string, string[]] => {
      const verb = old === undefined ? "added" : now === undefined ? "removed" : "changed";
      const details = section === "flags" && now ? changed(old, now).flatMap((entry) => flagKey(...entry)) : [];
      const { title } = membersOf(now ?? old);
      return [`The ${noun} ${typeof title === "string" ? `“${title}”` : name} is ${verb}.`, details];
    }),
  );
}
