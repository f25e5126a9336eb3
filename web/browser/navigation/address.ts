// Reads hash routes, and changes the address bar without telling the app's router.

export type UrlLike = Location | HTMLAnchorElement | URL;

/** The page that `#/x` or `#!/x` names. */
export const hashRoute = ({ hash }: UrlLike): string | undefined =>
  /^#!?(\/[^#]*)/.exec(hash)?.[1]?.replace(/^[/\\]+/, "/");

/** The address as a URL that the history accepts: that must have any user name and password that the page's has. */
export const inThisDocument = (address: string): string => new URL("/", document.URL).href + address.slice(1);

/** Puts another path in the address bar. No router hears of it, since they wrap the method on `history` itself. */
export const showPath = (path: string): void =>
  History.prototype.replaceState.call(
    history,
    history.state,
    "",
    inThisDocument(path + location.search + location.hash),
  );
