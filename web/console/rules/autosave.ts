// Keeps unpublished edits to the rule file on the server.
import { useEffect, useState } from "preact/hooks";
import { useApi } from "../api.ts";
import type { File } from "../auth/session.ts";

const TYPING_MS = 1000;

/** Says whether leaving now would lose nothing. */
export function useKeeping({ basis, text }: File): boolean {
  const [api, edits] = [useApi(), text === basis.text ? undefined : text];
  const [kept, setKept] = useState(edits);
  const isKept = !edits || edits === kept;
  useEffect(() => {
    if (edits === kept) return undefined;
    const keep = (): unknown =>
      api.call(edits ? "PUT" : "DELETE", "unpublished", edits && { basis: basis.number, text }).then(
        () => setKept(edits),
        // The edits stay in this tab, which asks before it closes.
        () => {},
      );
    const timer = setTimeout(keep, edits ? TYPING_MS : 0);
    return () => clearTimeout(timer);
  }, [edits, kept]);
  useEffect(() => {
    const ask = (event: Event): void => void (isKept || event.preventDefault());
    addEventListener("beforeunload", ask);
    return () => removeEventListener("beforeunload", ask);
  }, [isKept]);
  return isKept;
}
