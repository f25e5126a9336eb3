// Keeps the page in line with a view: as elements appear, are rendered again, or the view changes.
import { type Effect, enforce, isManaged, own, revert, type Task } from "./effect.ts";
import { watchInherited } from "./inherited.ts";
import { loadExtras } from "./load-extras.ts";
import { attempt } from "./storage.ts";
import { actingFlags, embedded, slotSelector, type View } from "./view.ts";

interface Held extends Effect {
  /** Set while the change is as the edge made it. */
  inherited?: () => boolean;
  /** The element still matched once changed, so if it stops matching, the app has made it something else. */
  matched?: boolean;
}

export interface Job {
  flag: string;
  task: Task;
  effects: Map<Element, Held>;
  /** The edge found something to make it on. */
  inherited?: boolean;
  /** Undoes what the script has done for it. */
  end: () => void;
}

const nonce = document.querySelector<HTMLElement>("style[data-ew]")?.nonce || document.currentScript?.nonce;
let jobs = new Map<string, Job>();

function tasksOf(view: View): [key: string, flag: string, task: Task][] {
  return actingFlags(view).flatMap(([flag, { slot, variant, fallback, changes = [] }]) => {
    const pick: Task[] = slot ? [{ selector: slotSelector(slot), pick: [variant, fallback] }] : [];
    return [...pick, ...changes].map((task, at) => [JSON.stringify([flag, at, task]), flag, task]);
  });
}

/** The jobs that this view does not have, which must be ended before it is shown. */
export function jobsBeyond(view: View): Job[] {
  const wanted = tasksOf(view).map(([key]) => key);
  return [...jobs].filter(([key]) => !wanted.includes(key)).map(([, job]) => job);
}

/** Takes on the view's jobs. With `fromEdge`, the page came with them done. */
export function showView(view: View, fromEdge?: boolean): void {
  jobs = new Map(tasksOf(view).map(([key, flag, task]) => [key, jobs.get(key) ?? begin(flag, task, view, fromEdge)]));
}

function begin(flag: string, task: Task, view: View, fromEdge?: boolean): Job {
  const job: Job = { flag, task, effects: new Map(), end: () => job.effects.forEach(revert) };
  if (task.css) {
    const sent =
      fromEdge && [...document.querySelectorAll("style[data-ew]")].find((style) => style.textContent === task.css);
    const style = sent || Object.assign(document.createElement("style"), { nonce, textContent: task.css });
    style.setAttribute("data-ew", "");
    if (!sent) document.head.append(style);
    job.end = () => style.remove();
  } else if (task.script) {
    const mounting = new AbortController();
    void loadExtras().then((extras) => extras.mountModule(task.script!, view.flags[flag]!.mounts!, mounting.signal));
    job.end = () => mounting.abort();
  } else if (fromEdge && !embedded<string[]>("unmatched")?.includes(task.selector!)) {
    job.inherited = true;
    for (const element of matches(task.selector)) {
      const holds = watchInherited(task, element);
      // The edge's "first" may match no more; whatever matches in its place was never meant.
      if (holds() || task.first)
        job.effects.set(element, {
          undo: new Map(),
          inherited: holds() && !(task.first && job.effects.size) ? holds : () => true,
        });
    }
  }
  return job;
}

const matches = (selector?: string): Element[] => attempt(() => [...document.querySelectorAll(selector!)]) ?? [];
const isOwn = (node: Node | null): boolean => !!node && (own.has(node) || isOwn(node.parentNode));

function findElements({ task, effects }: Job): void {
  for (const [element, effect] of effects) {
    // An element that the change itself took out is gone for good only when its place is.
    const gone = !element.isConnected && !effect.place?.isConnected;
    if (gone || (effect.matched && !element.matches(task.selector!))) {
      effects.delete(element);
      attempt(() => revert(effect));
    }
  }
  for (const element of matches(task.selector)) {
    if (!effects.has(element) && !(task.first && effects.size > 0) && !isOwn(element))
      effects.set(element, { undo: new Map() });
  }
}

const setsContent = (task: Task): boolean => "text" in task || "html" in task;

function enforceJob({ task, effects }: Job, index: number, all: Job[]): void {
  const isState = task.attributes ?? task.addClass ?? task.removeClass ?? task.order;
  for (const [element, effect] of effects) {
    const overwritten =
      setsContent(task) && all.slice(index + 1).some((later) => setsContent(later.task) && later.effects.has(element));
    // Outside a framework, what undoes a class or an attribute is the visitor, as by closing a banner.
    const settled = isState && "matched" in effect && !isManaged(element);
    if (overwritten || settled || effect.inherited?.()) continue;
    delete effect.inherited;
    attempt(() => enforce(task, element, effect));
  }
}

/** Applies what is missing. Gives the flags whose every change has found an element, where the edge found none. */
export function enforceView(): string[] {
  const onElements = [...jobs.values()].filter(({ task }) => task.selector);
  onElements.forEach(findElements);
  onElements.forEach(enforceJob);
  for (const { task, effects } of onElements) {
    effects.forEach((effect, element) => (effect.matched = element.isConnected && element.matches(task.selector!)));
  }
  const late = onElements.filter((job) => !job.inherited);
  return late.map((job) => job.flag).filter((flag) => late.every((job) => job.flag !== flag || job.effects.size > 0));
}
