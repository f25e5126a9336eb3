// What each step of a draft's screen is given.
import type { DraftLinks, ExperimentDraft } from "../../generated/drafts.ts";

export interface StepProps {
  draft: ExperimentDraft;
  /** Saves some of the draft's parts. */
  amend(parts: Partial<ExperimentDraft>): void;
  /** Undefined for a viewer. */
  links: DraftLinks | undefined;
}
