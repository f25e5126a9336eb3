// What the admin API answers.

export interface Problem {
  path: string;
  message: string;
  line?: number;
  column?: number;
}

export interface Revision {
  number: number;
  text: string;
}

export interface Verdict {
  state: "winner" | "undecided" | "collecting" | "mismatch";
  winner: string | null;
  text: string;
}

export interface Health {
  visitors: number;
  unmatched: number;
  failed: number;
  details: { detail: string; visitors: number }[];
}

export interface Gist {
  visitors: number;
  simulated: number;
  verdict: Verdict;
  srm: { p: number; mismatch: boolean };
  health: Record<string, Health>;
}

export interface FlagSummary {
  name: string;
  description: string;
  state: "running" | "paused" | "disabled" | "scheduled" | "ended";
  pages: string[];
  variants: string[];
  default: string;
  experiment: boolean;
  stale: string | null;
  results?: Gist;
}

export interface Overview {
  revision: number;
  countsKnown: boolean;
  flags: FlagSummary[];
}

export interface Difference {
  estimate: number;
  low: number;
  high: number;
}

export interface Arm {
  visitors: number;
  conversions: number;
  rate: number;
  value: { total: number; perVisitor: number; difference?: Difference };
  difference?: Difference;
}

export type Arms = Record<string, Arm>;

export interface GoalResults {
  verdict: Verdict;
  variants: Arms;
  segments: Record<string, { variants: Arms }>;
  days: { day: string; variants: Arms }[];
}

export interface Bandit {
  rule: string;
  needsPerArm: number;
  weights: Record<string, Record<string, number>> | null;
}

export interface Results extends Gist {
  run: string;
  began: string;
  baseline: string;
  primary: string;
  maturity: Record<string, number>;
  goals: Record<string, GoalResults>;
  runs: { run: string }[];
  bandits: Bandit[];
}

export interface Explanation {
  route: Record<string, string | number> | null;
  flags: {
    flag: string;
    variant: string;
    because: string;
    acts: boolean;
    displacedBy: string | null;
    rules: { rule: string; took: boolean; outcome: string; tests: Test[] }[];
  }[];
}

export interface Test {
  /** The opposite of what came before. */
  not?: true;
  segment?: string;
  field?: string;
  operator?: string;
  value?: unknown;
  actual?: unknown;
  result: boolean | null;
}
