import type * as extras from "./extras.ts";

/** Filled in by the build. */
declare const EXTRAS_URL: string;

export const loadExtras = (): Promise<typeof extras> => import(location.origin + EXTRAS_URL);
