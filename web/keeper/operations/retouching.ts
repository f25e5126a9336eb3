// `reword`, `style` and `image`: operations that keep all of an element's markup. Each brings its own `undo`, so that
// the keeper's file, which most pages load, need not carry them.
import type { Effect, Operands, ReversibleOperation } from "../change.ts";
import { setAttribute } from "../hiding.ts";
import { findWords, type Match } from "./text-runs.ts";
import { holdText, isHeld, textsIn } from "../text-nodes.ts";

type Rewording = Operands["reword"];

/** For each change, the texts that it has led to. An element with one of them is a copy, as in a carousel. */
const outcomes = /* @__PURE__ */ new WeakMap<Rewording, Set<string>>();

function outcomesOf(words: Rewording): Set<string> {
  if (!outcomes.has(words)) outcomes.set(words, new Set());
  return outcomes.get(words)!;
}

/** The old words may be there even so: within the new ones, or a second time. */
function isReworded(element: Element, words: Rewording, effect: Effect, old: Match | undefined): unknown {
  const isEdgesWork = effect.fromEdge && (!effect.held || document.readyState === "loading");
  const isKept = effect.sample?.some((text) => element.contains(text) && isHeld(text));
  const isNew = !old || words.to.includes(words.from) || isEdgesWork || isKept;
  return (!words.to.trim() || findWords(element, words.to)) && (isNew || outcomesOf(words).has(element.textContent!));
}

export const reword: ReversibleOperation<Rewording> = {
  isInside: true,
  holds(element, words, effect) {
    const old = findWords(element, words.from);
    if (isReworded(element, words, effect, old)) return outcomesOf(words).add(element.textContent!);
    // Without the old words there is nothing to do. `before` notes that this waits for a script to write them.
    if (!old) {
      effect.before ||= !effect.isBystander || effect.fromEdge;
      effect.isBystander = true;
      effect.held = false;
    } else if (effect.before && !(effect.fromEdge && document.readyState === "loading")) effect.isBystander = false;
    return false;
  },
  apply(element, words, effect) {
    const match = findWords(element, words.from) ?? [];
    match.forEach(([text, start, end], index) => {
      text.ewReworded = true;
      holdText(text, text.data.slice(0, start) + (index ? "" : words.to) + text.data.slice(end));
    });
    effect.sample = match.map(([text]) => text);
    outcomesOf(words).add(element.textContent!);
  },
  undo(element) {
    for (const text of textsIn(element).filter((one) => one.ewReworded)) {
      if (isHeld(text)) text.replaceData(0, text.length, text.ewPageText!);
      text.ewShown = text.ewReworded = undefined;
    }
  },
};

/** Where an image may name another picture. `src/html/matching/retouching.rs` has the same list. */
const OTHER_SOURCES = /^(srcset|data-(src|srcset|lazy|lazy-src|lazy-srcset|original))$/;

/** A write that the element lacks, with what takes it back. */
type Lacking = [write: () => void, restore: () => void];

/** An operation that is a list of writes. The effect's `before` has the functions that take them back. */
function writing<Operand>(
  lacking: (element: HTMLElement, operand: Operand) => Lacking[],
): ReversibleOperation<Operand> {
  return {
    holds(element, operand, effect) {
      // A Content Security Policy may bar the attribute that the edge wrote, and allows the style object.
      if (!element.style.length && element.getAttribute("style")?.includes("!important")) effect.isBystander = false;
      return !lacking(element, operand)[0];
    },
    apply(element, operand, effect) {
      const writes = lacking(element, operand);
      effect.before ??= writes.map(([, restore]) => restore);
      for (const [write] of writes) write();
    },
    undo(_, __, effect) {
      for (const restore of (effect.before as (() => void)[] | undefined) ?? []) restore();
      effect.before = undefined;
    },
  };
}

function lackingStyles({ style }: HTMLElement, values: Operands["style"]): Lacking[] {
  // A browser rewrites a value as it reads it, and drops one that it does not know.
  const wanted = document.createElement("p").style;
  for (const [name, value] of Object.entries(values)) wanted.setProperty(name, value!);
  return Object.entries(values).flatMap(([name, value]): Lacking[] => {
    const [own, priority] = [style.getPropertyValue(name), style.getPropertyPriority(name)];
    if (!wanted.getPropertyValue(name) || (priority && own === wanted.getPropertyValue(name))) return [];
    return [[() => style.setProperty(name, value!, "important"), () => style.setProperty(name, own, priority)]];
  });
}

function lackingAttribute(element: Element, name: string, value: string): Lacking[] {
  const own = element.getAttribute(name);
  return own === value ? [] : [[() => setAttribute(element, name, value), () => setAttribute(element, name, own)]];
}

function lackingImage(element: HTMLElement, url: string): Lacking[] {
  if (element.localName !== "img") return lackingStyles(element, { "background-image": `url("${url}")` });
  const sources = [...(element.closest("picture")?.querySelectorAll("source") ?? [])];
  const names = [...element.getAttributeNames().filter((name) => OTHER_SOURCES.test(name)), "src"];
  return [
    ...sources.flatMap((source) => lackingAttribute(source, "media", "not all")),
    ...names.flatMap((name) => lackingAttribute(element, name, url)),
  ];
}

export const style: ReversibleOperation<Operands["style"]> = /* @__PURE__ */ writing(lackingStyles);
export const image: ReversibleOperation<string> = /* @__PURE__ */ writing(lackingImage);
