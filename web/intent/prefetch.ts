// Fetches the page that the visitor is likely to open next.
import type { Prediction } from "../browser/api.ts";

const MIN_PROBABILITY = 0.6;
/** Opening these may do something, whatever the settings exclude. */
const ACTIONS = /^\/_edgewise\b|(log|sign)[-_]?(out|off)|delete|unsubscribe/i;

const fetched = new Set<string>();

/** A page pattern as a regular expression. It errs toward matching, which only costs a prefetch. */
function expression(pattern: string): RegExp {
  const segments = pattern.slice(pattern.indexOf("/")).split("/").filter(Boolean);
  const part = (segment: string): string =>
    segment.endsWith("*") ? "(/.*)?" : `/+${segment.startsWith(":") ? "[^/]+" : segment.replace(/\W/g, "\\$&")}`;
  return new RegExp(`^${segments.map(part).join("")}(\\.html|/index\\.html)?/*$`, "i");
}

export function prefetch(next: Prediction | undefined, excluded: string[], threshold: number | null): void {
  const saving = (navigator as { connection?: { saveData?: boolean } }).connection?.saveData;
  if (!next || next.probability < (threshold ?? MIN_PROBABILITY) || saving || fetched.has(next.path)) return;
  const url = new URL(next.path, location.origin);
  const isExcluded = (pattern: string): boolean =>
    [next.path, decodeURI(next.path)].some((path) => expression(pattern).test(path));
  if (url.origin !== location.origin || ACTIONS.test(next.path) || excluded.some(isExcluded)) return;
  fetched.add(next.path);
  document.head.append(Object.assign(document.createElement("link"), { rel: "prefetch", href: url.href }));
}
