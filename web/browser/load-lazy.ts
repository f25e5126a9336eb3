// Imports the lazy bundle and the keeper's file, when asked to. A failed import can be tried again.
import { setError } from "./api.ts";
import type { ViewUpdater } from "./navigation/view-updater.ts";
import { contentLoaded, whenParsed } from "./page-load.ts";
import { session } from "./state/current-session.ts";
import type { Session } from "./state/session.ts";

/** Filled in by the build. */
declare const LAZY_URL: string;
declare const KEEPER_URL: string;

declare global {
  interface Window {
    /** Left by the lazy bundle. Calling it starts that. */
    edgewiseLazy?: (session: Session) => ViewUpdater;
  }
}

/** A browser remembers that an import failed, and tries again only under another URL. */
let retry = "";
let loading: Promise<ViewUpdater | undefined> | undefined;

/** Resolves with undefined on failure. It does not reject, so as to stay out of the site's error reports. */
export const importAsset = (path: string): Promise<unknown> =>
  import(location.origin + path + retry).catch((error: Error) => {
    retry += "#";
    setError(error);
  });

/** Resolves with undefined if the files failed to load; the next call tries again. */
export const loadUpdater = (): Promise<ViewUpdater | undefined> =>
  (loading ??= loadFiles().then((areThere) => (areThere ? self.edgewiseLazy!(session) : (loading = undefined))));

async function loadFiles(): Promise<boolean> {
  // A browser may refuse an import map that comes after an import, and the page's may be at its very end.
  await new Promise<void>(whenParsed);
  // Where a policy forbids importing them, the edge has put them among the page's deferred scripts.
  if (document.querySelector(`script[src$="${LAZY_URL}"]`)) await contentLoaded;
  const files = [self.edgewiseKeeper?.canUndo || importAsset(KEEPER_URL), self.edgewiseLazy ?? importAsset(LAZY_URL)];
  return (await Promise.all(files)).every(Boolean);
}
