// The parts of a rule file's flag that the guided path and the visual editor understand. They keep all else as it is.
import type { ExperimentDraft } from "../../generated/drafts.ts";

export interface Change {
  selector?: string;
  slot?: string;
  first?: boolean;
  contentOnly?: boolean;
  label?: string;
  reword?: { from: string; to: string };
  style?: Record<string, string>;
  image?: string;
  text?: string;
  remove?: boolean;
  before?: string;
  after?: string;
  prepend?: string;
  attributes?: Record<string, string | null>;
}

export interface Variant {
  changes?: Change[];
  route?: { redirect?: string };
}

export interface Condition {
  all?: Condition[];
  any?: Condition[];
  not?: Condition;
  segment?: string;
  field?: string;
  operator?: string;
  value?: unknown;
  ignoreCase?: boolean;
}

export interface Rule {
  when?: Condition;
  rollout?: number;
  serve?: string;
  split?: Record<string, number>;
  bandit?: string[];
}

export interface Flag {
  title?: string;
  pages?: string[];
  default: string;
  variants: Record<string, Variant>;
  rules?: Rule[];
  starts?: string;
  ends?: string;
  goals?: string[];
  guardrails?: string[];
  autoPause?: boolean;
}

export interface Goal {
  type: string;
  title?: string;
  description?: string;
  pages?: string[];
  event?: string;
  measure?: string;
}

export interface Draft extends ExperimentDraft {
  flag: Flag;
  goals: Record<string, Goal>;
}

/** What a save names. Null removes a key. */
export interface DraftParts {
  flag?: { [Key in keyof Flag]?: Flag[Key] | null };
  goals?: Record<string, Goal | null>;
  version?: number;
}

const OPTIONS = ["selector", "slot", "first", "contentOnly", "label"];

export const operationOf = (change: Change): string => Object.keys(change).find((key) => !OPTIONS.includes(key)) ?? "";

export const selectorOf = ({ selector, slot }: Change): string | undefined =>
  slot ? `[data-ew-slot="${slot}"]` : selector;

/** A goal's element is given a class in every variant, which no one needs to be told. */
export const isPin = (change: Change): boolean => String(Object(change).addClass).startsWith("ew-goal-");

export const draws = (rule: Rule): boolean => !!(rule.split ?? rule.bandit);

export const isTest = ({ rules = [] }: Flag): boolean => rules.some(draws);

export const hasManyPages = ({ pages = [] }: Flag): boolean =>
  pages.length > 1 || pages.some((page) => /[*:]/.test(page));

/** The default is left out while it is the page as it is. */
export const editableVariants = (flag: Flag): [string, Variant][] =>
  Object.entries(flag.variants).filter(([name, { changes }]) => name !== flag.default || changes?.[0]);

export const draftTitle = ({ flag, name }: Draft): string => flag.title ?? name;
