// Limits how often a triggered flag fires for one visitor, by storing when each last did.
import { load, save } from "./storage.ts";
import type { FlagDecision } from "./view.ts";

const KEY = "ew_fired";
const DAY_MS = 86_400_000;
const MAX_KEPT = 100;

type Firing = [flag: string, at: number, visit?: number];

/** Says whether the flag may fire now, and if so notes that it does. Call it only with consent. */
export function tryFire(flag: string, { days, visit }: FlagDecision): boolean {
  if (days === undefined && visit === undefined) return true;
  const fired = load<Firing>(KEY);
  const last = fired.find((firing) => firing[0] === flag);
  if (last && (days ? Date.now() - last[1] < days * DAY_MS : last[2] === visit)) return false;
  save(KEY, [...fired.filter((firing) => firing !== last), [flag, Date.now(), visit]].slice(-MAX_KEPT));
  return true;
}

export const clearFirings = (): void => save(KEY, []);
