// Matches a change to elements, and decides for each whether the change must be made now.
import { type Effect, type Job, type Keeper, operandOf } from "./change.ts";
import { isOwn, lineageOf, withdraw } from "./nodes.ts";
import { wasActedOn } from "./visitor.ts";

/** Changes that are about the whole page, such as `css`, have no selector. */
const selectorOf = ({ change }: Job): string => change.selector ?? "html";

/** Starts an effect on each element that has come to match. */
export function addMatches(job: Job, newEffect: (element: Element) => Effect): void {
  const { change, effects } = job;
  for (const element of document.querySelectorAll<HTMLElement>(selectorOf(job))) {
    if (change.first && effects.size) return;
    if (!effects.has(element) && !lineageOf(element).some(isOwn)) effects.set(element, newEffect(element));
  }
}

/**
 * Ends the effects on elements that are gone, or that an app has made into something else. An element that lies at
 * another depth has only been moved or wrapped, as by a carousel, and keeps its change though it matches no more.
 */
export function dropStale(job: Job, keeper: Keeper): void {
  const { undo } = keeper.operations[job.change.op]!;
  for (const [element, effect] of job.effects) {
    const isReused = undo && !element.matches(selectorOf(job)) && effect.matchedAtDepth === lineageOf(element).length;
    if (element.isConnected && !isReused) continue;
    job.effects.delete(element);
    if (undo) undo(element, operandOf(job.change), effect);
    else withdraw(effect);
  }
}

export function noteHeld(job: Job, element: Element, effect: Effect): void {
  effect.held = true;
  effect.matchedAtDepth = element.matches(selectorOf(job)) ? lineageOf(element).length : undefined;
}

/** What is being edited is never changed, and neither placeholders nor a draft's text are written into code. */
function isUntouchable({ change }: Job, element: Element, fills: boolean | undefined): unknown {
  const setsValue = fills || "value" in Object(operandOf(change));
  const edited = setsValue ? ":read-write" : ":read-write:not(input,textarea)";
  return !element.matches(change.only ?? "*") || element.closest(change.personal ? `script,style,${edited}` : edited);
}

/** Whether the element is ours, or lies in something that is ours or that another change has hidden. */
function isCovered(element: Element, isInside: boolean | undefined): boolean {
  const wasHidden = (node: Node): boolean => node.ewDisplay !== undefined && (node !== element || !!isInside);
  return lineageOf(element).some((node) => isOwn(node) || wasHidden(node));
}

/** The state of one pass over the jobs. */
export interface Pass {
  keeper: Keeper;
  /** Only the parser has touched the page since the last pass. It may be in the middle of the edge's work. */
  isMidParse: boolean;
  /** The elements whose whole content a later change sets. */
  filled: Set<Element>;
}

/** Looks at one effect, and says whether its change has to be made now. */
export function isDue(job: Job, element: HTMLElement, effect: Effect, { keeper, isMidParse, filled }: Pass): boolean {
  const [operand, { holds, undo, givesWay, isInside, fills }] = [
    operandOf(job.change),
    keeper.operations[job.change.op]!,
  ];
  if (isCovered(element, isInside) || (isInside && filled.has(element))) return false;
  if (fills) filled.add(element);

  if (isUntouchable(job, element, fills)) undo?.(element, operand, effect);
  else if (holds(element, operand, effect)) noteHeld(job, element, effect);
  else if (effect.held ? effect.fromEdge && isMidParse : effect.isBystander) return false;
  else if (keeper.frozen) undo?.(element, operand, effect);
  // Until the keeper's file has come, whatever follows the visitor's action is taken for the page's answer.
  else return !effect.held || !(undo ? givesWay?.(element, operand, effect) : wasActedOn(element));
  return false;
}
