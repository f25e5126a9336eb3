// Loads the parts of the browser script that come later, over a network that may drop them.
import { setError } from "./api.ts";
import type * as lazy from "./lazy.ts";

/** Filled in by the build. */
declare const LAZY_URL: string;
declare const KEEPER_URL: string;

/** A browser remembers that an import failed, and tries again only under another URL. */
let retry = "";

/** Gives nothing if the file did not come. That is no fault of the site's, so it stays out of its error reports. */
export const importAsset = <T>(path: string): Promise<T | undefined> =>
  import(location.origin + path + retry).catch((error: Error) => void ((retry += "#"), setError(error)));

/** The extras, and the keeper's file if the page came without it. */
export async function loadLazy(): Promise<typeof lazy | undefined> {
  const keeper = self.edgewiseKeeper?.canUndo || importAsset(KEEPER_URL);
  const loaded = await importAsset<typeof lazy>(LAZY_URL);
  return (await keeper) ? loaded : undefined;
}
