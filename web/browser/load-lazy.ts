// Imports the lazy bundle and other assets on demand. A failed import can be tried again.
import { setError } from "./api.ts";
import type * as lazy from "./lazy.ts";

/** Filled in by the build. */
declare const LAZY_URL: string;
declare const KEEPER_URL: string;

/** A browser remembers that an import failed, and tries again only under another URL. */
let retry = "";

/** Resolves with undefined on failure. It does not reject, so as to stay out of the site's error reports. */
export const importAsset = <T>(path: string): Promise<T | undefined> =>
  import(location.origin + path + retry).catch((error: Error) => {
    retry += "#";
    setError(error);
  });

/** Loads the lazy bundle, and the keeper's deferred script if the page came without it. */
export async function loadLazy(): Promise<typeof lazy | undefined> {
  const keeper = self.edgewiseKeeper?.canUndo || importAsset(KEEPER_URL);
  const loaded = await importAsset<typeof lazy>(LAZY_URL);
  return (await keeper) ? loaded : undefined;
}
