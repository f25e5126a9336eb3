// Saves unpublished edits to the rule file on the server, and warns before leaving with unsaved ones.
import { useEffect, useState } from "preact/hooks";
import { useApi } from "../api.ts";
import type { EditedFile } from "./unpublished-rules.ts";
import { useWindowEvent } from "../hooks.ts";

const TYPING_MS = 1000;

/** Returns whether every edit is saved. */
export function useAutosave({ basis, text }: EditedFile): boolean {
  const [api, edits] = [useApi(), text === basis.text ? undefined : text];
  const [saved, setSaved] = useState(edits);
  const isSaved = !edits || edits === saved;
  useEffect(() => {
    if (edits === saved) return undefined;
    const save = (): unknown =>
      api.call(edits ? "PUT" : "DELETE", "unpublished", edits && { basis: basis.number, text }).then(
        () => setSaved(edits),
        // The edits stay in this tab, which asks before it closes.
        () => {},
      );
    const timer = setTimeout(save, edits ? TYPING_MS : 0);
    return () => clearTimeout(timer);
  }, [edits, saved]);
  useWindowEvent("beforeunload", (event) => isSaved || event.preventDefault(), [isSaved]);
  return isSaved;
}
