// What each step of a draft's screen is given.
import type { DraftLinks } from "../../generated/drafts.ts";
import type { Draft, DraftParts } from "./model.ts";

export interface StepProps {
  draft: Draft;
  /** Saves some of the draft's parts. */
  amend(parts: DraftParts): void;
  /** Undefined for a viewer. */
  links: DraftLinks | undefined;
}

/** Accepts a full URL as well as a path. */
export const pathOf = (address: string): string =>
  address
    .trim()
    .replace(/^(https?:\/\/[^/]*|[^/]*[.:][^/]*(?=\/))?\/?/, "/")
    .split(/[?#]/)[0]!;
