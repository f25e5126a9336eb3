// A first-order Markov model of one visitor's own navigation. It is small, forgets, and never leaves the browser.
import type { Prediction } from "../browser/api.ts";

const MAX_PAGES = 50;
const MAX_SUCCESSORS = 8;
const MAX_PATH = 200;
/** Each step from a page weighs this much of the one after it, so that habits can change. */
const DECAY = 0.9;
/** The weight of "somewhere new". With it, one step seen once gives a half, not a certainty. */
const DOUBT = 1;

/** The pages seen, least recently first, each with the weights of the pages that followed it. */
export type Model = [path: string, next: [path: string, weight: number][]][];

/** Normalises a path: no query, which may hold anything, and no trailing slash. */
export const pageOf = (path: string): string => path.replace(/\/*([?#].*)?$/, "").slice(0, MAX_PATH) || "/";

const successors = (model: Model, page: string): [string, number][] => model.find(([path]) => path === page)?.[1] ?? [];

/** Drops the damaged entries of a stored model. */
export const validEntries = (stored: unknown[]): Model =>
  (stored as Model).filter((entry) => Array.isArray(entry[1]) && entry[1].every((next) => next?.[1] > 0));

/** The model after a visit to `page`, from `previous` if that is known. The step weighs `added`. */
export function learn(model: Model, page: string, previous: string | null | undefined, added: number): Model {
  const visited: Model = [...model.filter(([path]) => path !== page), [page, successors(model, page)]];
  return visited.slice(-MAX_PAGES).map(([path, next]) => {
    if (path !== previous || path === page) return [path, next];
    const weights = new Map(next.map(([to, weight]) => [to, Math.ceil(weight * DECAY * 1000) / 1000]));
    weights.set(page, (weights.get(page) ?? 0) + added);
    return [path, [...weights].sort((a, b) => b[1] - a[1]).slice(0, MAX_SUCCESSORS)];
  });
}

/** Where the visitor may go from `page`, likeliest first. */
export function predict(model: Model, page: string): Prediction[] {
  const next = successors(model, page);
  const total = next.reduce((sum, [, weight]) => sum + weight, DOUBT);
  return next.map(([path, weight]) => ({ path, probability: weight / total }));
}

/**
 * Whether the gaps between the latest page views are a machine's: faster than anyone reads, or more even
 * than any hand. People's gaps spread about as widely as they are long.
 */
export function isMechanical(times: number[]): boolean {
  const gaps = times.slice(1).map((time, index) => time - times[index]!);
  if (gaps.length < 3) return false;
  const mean = gaps.reduce((sum, gap) => sum + gap) / gaps.length;
  const spread = Math.sqrt(gaps.reduce((sum, gap) => sum + (gap - mean) ** 2, 0) / gaps.length);
  return mean < 250 || spread < mean * 0.1;
}
