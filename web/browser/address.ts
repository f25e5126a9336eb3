// Which page a URL stands for.

export type Place = Location | HTMLAnchorElement | URL;

/** The page that `#/x` or `#!/x` names. */
export const hashRoute = ({ hash }: Place): string | undefined =>
  /^#!?(\/[^#]*)/.exec(hash)?.[1]?.replace(/^[/\\]+/, "/");

/** Puts another path in the address bar. No router hears of it, since they wrap the method on `history` itself. */
export const showPath = (path: string): void =>
  History.prototype.replaceState.call(
    history,
    history.state,
    "",
    location.origin + path + location.search + location.hash,
  );
