// The context that holds the rule file with its unpublished edits, and the revision that they are based on.
import { type Context, createContext } from "preact";
import { useContext } from "preact/hooks";
import { isObject, type Path, valueAt } from "./jsonc.ts";
import type { Problem, Revision } from "../api.ts";

/** A rule file that is being edited, and the revision that it began from. */
export interface EditedFile {
  basis: Revision;
  text: string;
}

export interface UnpublishedRules extends EditedFile {
  /** This member can publish nothing. */
  isViewer: boolean;
  /** Undefined while the text is not JSONC. */
  document: unknown;
  /** The basis, parsed. */
  published: unknown;
  /** What the server's check found in the text. */
  errors: Problem[];
  warnings: Problem[];
  edit(change: (text: string) => string): void;
  /** Opens the dialog that reviews and publishes this text. */
  review(text: string): void;
  /** Loads the live rules, unless that would lose an edit. */
  catchUp(): Promise<void>;
  /** Like `catchUp`, and then shows that this revision is published. For changes made through other routes. */
  announce(revision: number): Promise<void>;
}

export const UnpublishedContext: Context<UnpublishedRules | undefined> = createContext<UnpublishedRules | undefined>(
  undefined,
);
export const useUnpublished = (): UnpublishedRules => useContext(UnpublishedContext)!;

export const useValue = (path: Path): unknown => valueAt(useUnpublished().document, path);

export const useLiveValue = (path: Path): unknown => valueAt(useUnpublished().published, path);

/** Gives what a live flag or goal is called. A goal that was made before there were titles has a description. */
export function useTitles(section: "flags" | "goals"): (name: string) => string {
  const { published } = useUnpublished();
  return (name) => {
    const { title, description } = Object(valueAt(published, [section, name]));
    return String(title ?? (section === "goals" ? description : undefined) ?? name);
  };
}

/** An object's keys, or none if it is something else: the raw file may hold anything. */
export const keysOf = (value: unknown): string[] => (isObject(value) ? Object.keys(value) : []);
export const itemsOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
