// Keeps the page in line with a list of changes. A mutation observer runs before the next paint, so no frame
// shows what a script rendered unchanged.
import { type Effect, type Job, type Keeper, operandOf, type Operations } from "./change.ts";
import { addMatches, dropStale, isDue, noteHeld, type Pass } from "./effects.ts";
import { hide, showText } from "./hiding.ts";
import { step } from "./nodes.ts";
import { type Parsed, readParsed } from "./parsing.ts";
import { watchVisitor } from "./visitor.ts";

/** An app that answers each of our changes with one of its own gets this many rounds, then a pause. */
const MAX_ROUNDS = 50;
const PAUSE_MS = 50;

/** A change that has to be made. */
type Due = [job: Job, element: HTMLElement, effect: Effect];

let keeper: Keeper;
let observer: MutationObserver;
let isParsing: boolean;
/** All that is there when the keeper starts came in the page's HTML. */
let isFirstRun = true;
let rounds = 0;

/** Starts keeping the changes that the edge wrote on the running script's element. */
export function startKeeper(operations: Operations): void {
  const script = document.currentScript;
  // A framework that hydrates the head must not find it there.
  script?.remove();
  const changes: Job["change"][] = JSON.parse(script?.dataset.changes ?? "[]");
  const jobs = changes.map((change) => ({ change, effects: new Map() }));
  self.edgewiseKeeper = keeper = { jobs, operations, run, tools: { hide, showText } };
  isParsing = document.readyState === "loading";
  observer = new MutationObserver(run as MutationCallback);
  observer.observe(document, { subtree: true, childList: true, characterData: true, attributes: true });
  document.addEventListener("readystatechange", () => {
    run();
    isParsing = false;
  });
  watchVisitor();
  run();
  isFirstRun = false;
}

function run(records = observer.takeRecords()): void {
  const restored = keeper.hydration?.prepare() ?? [];
  const due = findDue(readParsed(records, isParsing, restored));
  if (due[0] && rounds < MAX_ROUNDS) {
    makeChanges(due);
    countRound();
  }
  // These are our own.
  observer.takeRecords();
}

/** One job's fault, such as a selector that this browser does not know, must not stop the others. */
function forEachJob(work: (job: Job) => void): void {
  // Last first: a later insertion lies nearer to its element, and a later text wins.
  for (const job of [...keeper.jobs].reverse()) {
    try {
      work(job);
    } catch {
      for (const effect of job.effects.values()) effect.refused = true;
    }
  }
}

/** The changes that the page lacks, in the order in which they are to be made. */
function findDue({ nodes, isAll }: Parsed): Due[] {
  function newEffect(element: Element): Effect {
    // A script may have filled the element since it was parsed.
    const fromEdge = isFirstRun || (nodes.has(element) && (step(element, "firstChild") ?? element).ewParsed);
    return { fromEdge, isBystander: fromEdge };
  }
  const due: Due[] = [];
  const pass: Pass = { keeper, isMidParse: isAll, filled: new Set() };
  forEachJob((job) => dropStale(job, keeper));
  forEachJob((job) => {
    if (!keeper.frozen) addMatches(job, newEffect);
    for (const [element, effect] of job.effects)
      if (isDue(job, element, effect, pass)) due.unshift([job, element, effect]);
  });
  return due;
}

function makeChanges(due: Due[]): void {
  for (const [job, element, effect] of due.filter(make)) noteHeld(job, element, effect);
  // Selectors are meant for the page as its author wrote it, and not as we have left it.
  forEachJob((job) => addMatches(job, () => ({ isBystander: true })));
}

/** Says whether the change was made. */
function make([{ change }, element, effect]: Due): boolean {
  try {
    keeper.operations[change.op]!.apply(element, operandOf(change), effect);
  } catch {
    effect.refused = effect.isBystander = true;
    return false;
  }
  effect.fromEdge = false;
  keeper.hydration?.guardInserted(effect.nodes ?? [], element);
  return true;
}

function countRound(): void {
  rounds++;
  if (rounds > 1) return;
  setTimeout(() => {
    rounds = 0;
    run();
  }, PAUSE_MS);
}
