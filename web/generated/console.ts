// Generated from the Rust types by `npm run generate`. Do not edit.

export type Activity = {
/**
 * Counts from 1.
 */
number: number,
/**
 * RFC 3339.
 */
at: string,
/**
 * A token's name, or `admin`, `deploy`, `autoPause` or `bandit`.
 */
by: string, action: ActivityKind, flag?: string, variant?: string, revision?: number, note?: string,
/**
 * The gates that it may have opened.
 */
gates?: Array<string>, };

export type ActivityKind = "deploy" | "push" | "pause" | "resume" | "ship" | "rollback" | "start" | "withhold";

export type ActivityList = {
/**
 * Newest first.
 */
activity: Array<Activity>, };

/**
 * One arm on one goal.
 */
export type ArmReport = { visitors: number, conversions: number, rate: number, value: ValueReport,
/**
 * Its rate less the baseline's.
 */
difference?: Difference,
/**
 * The p-value that the verdict goes by, corrected for the number of arms.
 */
adjustedP?: number,
/**
 * On the goal's measure.
 */
lift?: Lift,
/**
 * Absent while chance could give as much.
 */
standing?: Standing, };

export type Audience = {
/**
 * Whether `settings.audience` is on.
 */
counting: boolean, visits: number,
/**
 * Visits, by the visitor's stage when each began.
 */
maturity: { [key in string]: number },
/**
 * The visitors who have used each.
 */
features: { [key in string]: number },
/**
 * Oldest first, without those that had no visit.
 */
days: Array<AudienceDay>, };

export type AudienceDay = { day: string, visits: number, maturity: { [key in string]: number }, };

export type BanditReport = { rule: string, needsPerArm: number,
/**
 * By traffic class, then by variant. Null until it has learned.
 */
weights: { [key in string]: { [key in string]: number } } | null, };

/**
 * Which way a goal should move.
 */
export type Better = "higher" | "lower";

export type ClassReport = { variants: { [key in string]: ArmReport }, };

/**
 * Why a run takes no more goals.
 */
export type CloseReason = "shipped" | "ended" | "removed" | "replaced";

/**
 * When a run closed, in RFC 3339, and why.
 */
export type Closed = { at: string, why: CloseReason, };

export type DayReport = { day: string, variants: { [key in string]: ArmReport }, };

/**
 * An arm minus the baseline.
 */
export type Difference = { estimate: number, low: number, high: number, p: number, };

export type ExplainedFlag = { flag: string, variant: string, value: JsonValue,
/**
 * One word, for programs.
 */
reason: string,
/**
 * A sentence, for people.
 */
because: string,
/**
 * Whether it acts on this page.
 */
acts: boolean,
/**
 * The flag that holds its slot here.
 */
displacedBy: string | null, rules: Array<RuleOutcome>, };

export type ExplainedRoute = { flag: string, respond: number, } | { flag: string, redirect: string, status: number, } | { flag: string, rewrite: string, };

/**
 * Every flag's variant for one visitor, and the route that their request takes.
 */
export type Explanation = { url: string, route: ExplainedRoute | null, flags: Array<ExplainedFlag>,
/**
 * Where a token was given: `accepted`, or why it was not.
 */
identity?: string, };

export type FlagState = "running" | "paused" | "disabled" | "scheduled" | "ended";

export type FlagSummary = { name: string, description: string, state: FlagState, stage: Stage, pages: Array<string>, variants: Array<string>, default: string,
/**
 * It has goals.
 */
experiment: boolean,
/**
 * It is a gate, or a gate reads it.
 */
gate: boolean,
/**
 * Why it no longer decides anything, if it does not.
 */
stale: string | null, results?: Gist, };

/**
 * As much of a report as a list of flags shows.
 */
export type Gist = { visitors: number, simulated: number, verdict: Verdict, srm: SampleRatio, health: { [key in string]: Health }, };

export type GoalReport = { verdict: Verdict, measure: Measure, better: Better, guardrail: boolean,
/**
 * A `cap` with which lifts in value would be found sooner.
 */
suggestedCap: number | null, variants: { [key in string]: ArmReport },
/**
 * By traffic class, such as `mobile/search`.
 */
segments: { [key in string]: ClassReport },
/**
 * By device alone.
 */
devices: { [key in string]: ClassReport },
/**
 * By source alone.
 */
sources: { [key in string]: ClassReport },
/**
 * By the day of exposure.
 */
days: Array<DayReport>, };

/**
 * An arm that is clearly worse than the baseline on a guardrail.
 */
export type Harm = { variant: string, goal: string, };

/**
 * How many of an arm's visitors did not get its changes, and why.
 */
export type Health = { visitors: number, unmatched: number, failed: number, details: Array<HealthDetail>, };

export type HealthDetail = {
/**
 * `unmatched` or `failed`.
 */
problem: string, detail: string, visitors: number, };

export type JsonValue = number | string | boolean | Array<JsonValue> | { [key in string]: JsonValue } | null;

/**
 * An arm's difference from the baseline, as a share of the baseline.
 */
export type Lift = { estimate: number, low: number, high: number, };

/**
 * The share of visitors who reach a goal, or its value per visitor.
 */
export type Measure = "rate" | "value";

export type Member = { name: string, role: Role,
/**
 * When the token was made, in RFC 3339. Null for `ADMIN_TOKEN`.
 */
created: string | null,
/**
 * The only flags that they may change, as `shop-hero` or `shop-*`.
 */
flags?: Array<string>,
/**
 * They sign in through Cloudflare Access, and their name is an address or `@domain`.
 */
access?: boolean, };

/**
 * What is still needed to find the minimum lift.
 */
export type Outlook = {
/**
 * Null until the baseline has a conversion.
 */
visitors: number | null,
/**
 * Null until there is a day of traffic.
 */
days: number | null, };

export type Overview = { revision: number,
/**
 * False while the ledger cannot be reached.
 */
countsKnown: boolean, shards: Array<ShardStatus>, flags: Array<FlagSummary>, };

/**
 * Two times, in RFC 3339.
 */
export type Period = { from: string, to: string, };

/**
 * One error or warning.
 */
export type Problem = {
/**
 * The place in the document, such as `flags.hero.rules[0].serve`. Empty for the document itself.
 */
path: string,
/**
 * The cause.
 */
message: string,
/**
 * The name of the file, where there is one.
 */
file?: string,
/**
 * The line, from 1.
 */
line: number,
/**
 * The column in characters, from 1.
 */
column: number, };

/**
 * One run's results.
 */
export type Report = { flag: string,
/**
 * The run's salt.
 */
run: string, began: string,
/**
 * Present once later goals no longer count.
 */
closed?: Closed, baseline: string,
/**
 * The goal that the verdict is about.
 */
primary: string, visitors: number, simulated: number, verdict: Verdict, outlook: Outlook,
/**
 * The lift, in percent, that the outlook and `settled` are about.
 */
minimumLift: number, srm: SampleRatio,
/**
 * What a reader must know before trusting the verdict.
 */
notes: Array<string>,
/**
 * When counts were lost.
 */
gaps: Array<Period>,
/**
 * By variant.
 */
health: { [key in string]: Health },
/**
 * Visitors by stage.
 */
maturity: { [key in string]: number }, goals: { [key in string]: GoalReport },
/**
 * All of the flag's runs, oldest first.
 */
runs: Array<RunName>, bandits: Array<BanditReport>, };

export type RevisionEntry = { revision: number,
/**
 * RFC 3339.
 */
at: string,
/**
 * How it came about, such as `deploy` or `push`.
 */
cause: string, };

export type RevisionList = {
/**
 * Newest first.
 */
revisions: Array<RevisionEntry>, };

/**
 * Each may do all that those before it may.
 */
export type Role = "viewer" | "author" | "editor" | "admin";

/**
 * What became of one rule.
 */
export type RuleOutcome = {
/**
 * The rule's label.
 */
rule: string,
/**
 * Whether it took the visitor.
 */
took: boolean,
/**
 * Why, or why not.
 */
outcome: string, tests: Array<TestOutcome>, };

export type RunName = { run: string, began: string, };

/**
 * Whether the arms got the visitors that their weights promise.
 */
export type SampleRatio = { p: number, mismatch: boolean, };

export type ShardStatus = { bytes: number,
/**
 * Requests a second, in the busiest minute of the last hour or two.
 */
perSecond: number, };

/**
 * Where a test is in its life.
 */
export type Stage = "draft" | "running" | "stopped" | "shipped";

/**
 * How an arm does against the baseline, by the verdict's standard.
 */
export type Standing = "better" | "worse";

/**
 * One step in working out a condition. A result of null is unknown.
 */
export type TestOutcome = { not: boolean, result: boolean | null, } | { segment: string, result: boolean | null, } | { field: string, operator: string, value: JsonValue | null, actual: JsonValue | null, result: boolean | null,
/**
 * Present if `actual` could not be read as what the operator needs, such as `a time`.
 */
unreadableAs?: string, };

export type ValueReport = { total: number, perVisitor: number,
/**
 * Its value per visitor less the baseline's.
 */
difference?: Difference, };

export type Verdict = { state: VerdictState, winner: string | null, text: string,
/**
 * What to weigh before acting on it.
 */
cautions: Array<string>, harmed: Array<Harm>,
/**
 * There is no winner, and the minimum lift is ruled out.
 */
settled: boolean, };

export type VerdictState = "collecting" | "undecided" | "winner" | "mismatch";
