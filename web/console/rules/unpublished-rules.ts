// The rule file as it is being edited, beside the revision that it began from.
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
  /** The basis, read. */
  published: unknown;
  /** The server's word on the text. */
  errors: Problem[];
  warnings: Problem[];
  edit(change: (text: string) => string): void;
  /** Shows the difference that publishing this text would make, and asks. */
  review(text: string): void;
  /** Takes up the live rules, unless that would lose an edit. */
  catchUp(): Promise<void>;
  /** The same for a revision that was just made by other means than the draft, which it then says is published. */
  announce(revision: number): Promise<void>;
}

export const UnpublishedContext: Context<UnpublishedRules | undefined> = createContext<UnpublishedRules | undefined>(
  undefined,
);
export const useUnpublished = (): UnpublishedRules => useContext(UnpublishedContext)!;

export const useValue = (path: Path): unknown => valueAt(useUnpublished().document, path);

export const useLiveValue = (path: Path): unknown => valueAt(useUnpublished().published, path);

/** An object's keys, or none if it is something else: the raw file may hold anything. */
export const keysOf = (value: unknown): string[] => (isObject(value) ? Object.keys(value) : []);
export const itemsOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
