// Tells whether a flag may act on a page, from digests of the flags' patterns. `src/rules/pages/page_map.rs` writes them.
import { attempt } from "../state/storage.ts";

/**
 * Commas lie between flags, and spaces between a flag's patterns. One is `!` if it excludes, `h` if it names a host, then `l`
 * for each literal segment and `c` for each capture, `*` if more may follow, `:`, and the digest. The site's
 * locales follow, each after a slash.
 */
export type PageMap = string;

/** The comparable names of a path's segments, as the edge reads them. */
function namesOf(address: string): string[] {
  const written = address.split("?")[0]!.replace(/(\/index)?\.html\/*$/i, "");
  return written
    .split("/")
    .map((segment) => segment.split(";")[0]!)
    .map((name) => attempt(() => decodeURIComponent(name).toLowerCase()) ?? name)
    .filter(Boolean);
}

export const isSamePage = (one: string, other: string): boolean => namesOf(one).join("/") === namesOf(other).join("/");

/** The top 20 bits of FNV-1a over UTF-16. */
const digest = (text: string): string =>
  (
    text.split("").reduce((hash, unit) => Math.imul(hash ^ unit.charCodeAt(0), 16_777_619), 2_166_136_261) >>> 12
  ).toString(16);

function matches(pattern: string, names: string[]): boolean {
  const [, host, shape, rest, wanted] = /(h?)([lc]*)(\*?):(.*)/.exec(pattern)!;
  const literals = names.filter((_, index) => shape![index] === "l");
  const fits = rest ? names.length >= shape!.length : names.length === shape!.length;
  return fits && digest([host && location.hostname, ...literals].join("/")) === wanted;
}

/** Without a map, any page may have a flag. */
export function mayActOn(address: string, map: PageMap | undefined): boolean {
  if (typeof map !== "string") return true;
  const [[flags, ...locales], names] = [map.split("/"), namesOf(address)];
  const isOn = (pattern: string): unknown =>
    pattern && (matches(pattern, names) || (locales.includes(names[0]!) && matches(pattern, names.slice(1))));
  return flags!.split(",").some((flag) => {
    const found = flag.split(" ").filter(isOn);
    return found.length > 0 && !found.some((pattern) => pattern[0] === "!");
  });
}
