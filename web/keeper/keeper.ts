// Keeps the page in line with a list of changes. A mutation observer runs before the next paint, so no frame
// shows what a script rendered unchanged.
import { type Job, type Keeper, operandOf, type Operations } from "./change.ts";
import { watchVisitor } from "./deference.ts";
import { takeMarked } from "./disguise.ts";
import { isOwn, withdraw } from "./nodes.ts";

/** An app that answers each of our changes with one of its own gets this many rounds, then a pause. */
const MAX_ROUNDS = 50;
const PAUSE_MS = 50;

/** A change that throws, as under Trusted Types, must not stop the others. */
function attempt(work: () => unknown): void {
  try {
    work();
  } catch {
    // The element stays as it is.
  }
}

const isInOwn = (node: Node | null): unknown => node && (isOwn(node) || isInOwn(node.parentNode));

/** Takes over from any earlier keeper. */
export function keep(jobs: Job[], operations: Operations): void {
  let parsing = document.readyState === "loading";
  let rounds = 0;
  /** All that is there when the first keeper starts came in the page's HTML. */
  let isFirst = !WHOLE || !self.edgewiseKeeper;

  function run(records = observer.takeRecords()): void {
    if (self.edgewiseKeeper !== keeper) return observer.disconnect();
    // The parser adds nodes one by one, removes none, and runs while no script does.
    const byParser = records.filter(
      (record) => parsing && !document.currentScript && !record.removedNodes[0] && !record.attributeName,
    );
    const parsed = new Set(byParser.flatMap((record) => [...record.addedNodes]));
    const filled = new Set<Element>();
    const due: (() => unknown)[] = [];
    if (parsing) takeMarked();
    // Last first: a later insertion lies nearer to its element, and a later text wins.
    for (const { change, effects } of keeper.jobs.toReversed()) {
      attempt(() => {
        const operation = (WHOLE ? keeper.operations : operations)[change.op]!;
        const operand = operandOf(change);
        const selector = WHOLE ? (change.selector ?? "html") : change.selector!;
        // What is being edited; and placeholders are never written into code.
        const untouchable =
          (change.personal ? "script,style," : "") +
          (operation.fills || "value" in Object(operand) ? ":read-write" : ":read-write:not(input,textarea)");
        for (const [element, effect] of effects) {
          if (element.isConnected && !(WHOLE && effect.matched && !element.matches(selector))) continue;
          effects.delete(element);
          if (WHOLE) operation.undo!(element, operand, effect);
          else withdraw(effect);
        }
        for (const element of keeper.frozen ? [] : document.querySelectorAll<HTMLElement>(selector)) {
          if (!effects.has(element) && !(change.first && effects.size) && !isInOwn(element))
            effects.set(element, {
              fromEdge: isFirst || (parsed.has(element) && parsed.has(element.childNodes[0] ?? element)),
            });
        }
        for (const [element, effect] of effects) {
          const undo = (): unknown => WHOLE && operation.undo!(element, operand, effect);
          if (element.closest(untouchable) || (operation.fills && filled.size === filled.add(element).size)) undo();
          else if (operation.holds(element, operand, effect)) {
            effect.held = true;
            if (WHOLE) effect.matched = element.matches(selector);
          } else if (effect.fromEdge && (!effect.held || (parsing && byParser.length === records.length))) {
            // The edge had reason to leave it, or the parser is in the middle of the edge's work.
          } else if (WHOLE ? keeper.frozen || (effect.held && operation.yields?.(element, effect)) : element.ewActed) {
            undo();
          } else {
            due.unshift(() => {
              operation.apply(element, operand, effect);
              effect.fromEdge = false;
              effect.held = true;
              if (WHOLE) effect.matched = element.matches(selector);
            });
          }
        }
      });
    }
    if (rounds < MAX_ROUNDS) due.map(attempt);
    if (observer.takeRecords()[0] && due[0] && !rounds++) setTimeout(() => ((rounds = 0), run()), PAUSE_MS);
  }

  const observer = new MutationObserver(run as MutationCallback);
  const keeper = (self.edgewiseKeeper = {
    jobs,
    run,
    ...(WHOLE && { operations, whole: true, frozen: self.edgewiseKeeper?.frozen }),
  } as Keeper);
  observer.observe(document, { subtree: true, childList: true, characterData: true, attributes: true });
  addEventListener("readystatechange", () => (run(), (parsing = false)), true);
  watchVisitor("click");
  if (WHOLE) watchVisitor("keydown");
  run();
  isFirst = false;
}

/** The jobs that the edge wrote on the running script's element. */
export function jobsOfScript(): Job[] {
  const script = document.currentScript;
  // A framework that hydrates the head must not find it there.
  script?.remove();
  return JSON.parse(script?.dataset.changes ?? "[]").map((change: Job["change"]) => ({ change, effects: new Map() }));
}
