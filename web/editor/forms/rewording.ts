// Turns a retyped run of text into a `reword`.
import type { Change } from "../../console/drafts/model.ts";

/** The index of the run that a change rewords: the first that holds its words. */
export const runOf = (runs: string[], { reword }: Change): number =>
  reword ? runs.findIndex((run) => run.includes(reword.from.trim().replace(/\s+/g, " "))) : -1;

/**
 * The words that stay at either end are left out of it. They may be a name that differs on other pages, or a number
 * that an app keeps up to date.
 */
export function rewording(runs: string[], index: number, typed: string): Change["reword"] {
  const run = runs[index]!;
  const [from, to] = [run.split(" "), typed.split(" ")];
  let start = 0;
  while (from[1] && to[1] && from.at(-1) === to.at(-1)) for (const words of [from, to]) words.pop();
  for (; from[1] && to[1] && from[0] === to[0]; to.shift()) start += from.shift()!.length + 1;
  const reword = { from: from.join(" "), to: to.join(" ") };
  const isExact = runOf(runs, { reword }) === index && run.indexOf(reword.from) === start;
  return isExact ? reword : { from: run, to: typed };
}
