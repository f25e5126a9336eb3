// On ADMIN_HOST a reload keeps the token. The worker serves the site on that host too, so nothing that the site's
// scripts can read may give it away: sessionStorage holds it under a one-time pad, and the pad is in the state of the
// console's own history entries, which no other page can read. Signing out makes every copy of the pad useless.

const KEY = "edgewise-token-1";
export const canRemember: boolean = "adminHost" in document.documentElement.dataset;

let pad: number[] | undefined = history.state?.pad;
const masked = (codes: number[]): number[] => codes.map((code, index) => code ^ pad![index]!);

addEventListener("hashchange", () => pad && history.replaceState({ pad }, ""));

export function remember(token: string): void {
  if (!canRemember) return;
  pad = [...crypto.getRandomValues(new Uint16Array(token.length))];
  history.replaceState({ pad }, "");
  sessionStorage.setItem(KEY, masked(token.split("").map((unit) => unit.charCodeAt(0))).join());
}

export function recall(): string | undefined {
  const stored = canRemember && pad && sessionStorage.getItem(KEY);
  return stored ? String.fromCharCode(...masked(stored.split(",").map(Number))) : undefined;
}

export const forget = (): void => sessionStorage.removeItem(KEY);
