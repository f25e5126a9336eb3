import type * as extras from "./extras.ts";

/** Filled in by the build. */
declare const EXTRAS_URL: string;
declare const KEEPER_URL: string;

/** The extras, and the keeper's file if the page came without it. */
export async function loadExtras(): Promise<typeof extras> {
  const keeper = self.edgewiseKeeper?.whole || import(location.origin + KEEPER_URL);
  return (await Promise.all([import(location.origin + EXTRAS_URL), keeper]))[0];
}
