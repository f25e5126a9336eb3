// Stores the latest page views, and adds them to the model once they are known not to be a script's. Tabs share both
// through localStorage, so every change reads what is stored first.
import { attempt, load, parseList, save } from "../browser/state/storage.ts";
import { isMechanical, learn, type Model, validEntries } from "./model.ts";

const MODEL_KEY = "ew_paths";
const TRAIL_KEY = "ew_trail";
/** In sessionStorage, which each tab has to itself: its last page view. */
const TAB_KEY = "ew_step";
const TRAIL_LENGTH = 6;
/** Half an hour later, the next page is a new visit and not a step. */
const MAX_STEP_MS = 30 * 60_000;

/** A page view: when, which page, whether it got real input, the page whose input led to it, and how long it lasted. */
export type Step = [at: number, page: string, touched?: boolean, from?: string | null, stayMs?: number | null];

const leadsFrom = ([before = 0, page, touched]: Step | [] = [], at: number): string | null =>
  touched && at - before < MAX_STEP_MS ? page! : null;

/** A page that is left at once counts a quarter, one of ten seconds whole, and one of forty or more twice. */
const weightOf = (stayMs?: number | null): number =>
  Math.max(0.25, Math.min(2, Math.sqrt((stayMs ?? 10_000) / 10_000)));
const withStep = (model: Model, [, page, , from, stayMs]: Step): Model => learn(model, page, from, weightOf(stayMs));

export class Trail {
  steps: Step[] = [];
  stored: Model = [];
  #own: Step | undefined;
  readonly #consented: () => boolean;

  constructor(consented: () => boolean) {
    this.#consented = consented;
  }

  get isScripted(): boolean {
    return isMechanical(this.steps.map(([at]) => at));
  }

  /** The stored model, plus the recent steps that have not been added to it yet. */
  model(): Model {
    this.#read();
    return this.isScripted ? this.stored : this.steps.reduce(withStep, this.stored);
  }

  /** This tab's page view is over, or may be. */
  leave(lastInput: number): void {
    this.#read();
    const own = this.#own;
    if (own) [own[2], own[4]] = [own[2] || lastInput >= own[0], Date.now() - own[0]];
    this.#write();
  }

  arrive(page: string): void {
    this.#read();
    const last =
      this.#own ?? (this.#consented() ? parseList<Step>(() => sessionStorage.getItem(TAB_KEY))[0] : undefined);
    // A reload is no step.
    if (last?.[1] === page && Date.now() - last[0] < MAX_STEP_MS) this.#own = last;
    else this.steps.push((this.#own = [Date.now(), page, false, leadsFrom(last, Date.now())]));
    this.#read();
    if (this.isScripted) for (const step of this.steps) [step[2], step[3]] = [false, null];
    for (const step of this.steps.splice(0, this.steps.length - TRAIL_LENGTH))
      if (step[2] || step[3]) this.stored = withStep(this.stored, step);
    this.#write();
  }

  /** Takes up what other tabs have stored. Where storage is blocked or full, what is in memory stays. */
  #read(): void {
    const stored = this.#consented() ? load<Step>(TRAIL_KEY).filter((step) => typeof step[1] === "string") : [];
    const own = this.#own;
    if (!stored[0]) return;
    // The first release stored no `from`: one tab's steps followed each other.
    stored.forEach((step, index) => step.length < 4 && (step[3] = leadsFrom(stored[index - 1], step[0])));
    const isOwn = (step: Step): boolean => step[0] === own?.[0] && step[1] === own[1];
    const isUnstored = own && !stored.some(isOwn) && own[0] >= stored.at(-1)![0];
    this.steps = [...stored.map((step) => (isOwn(step) ? own! : step)), ...(isUnstored ? [own] : [])];
    this.stored = validEntries(load(MODEL_KEY));
  }

  #write(): void {
    const consented = this.#consented();
    save(TRAIL_KEY, consented ? this.steps : []);
    save(MODEL_KEY, consented ? this.stored : []);
    attempt(() =>
      consented ? sessionStorage.setItem(TAB_KEY, JSON.stringify([this.#own])) : sessionStorage.removeItem(TAB_KEY),
    );
  }
}
