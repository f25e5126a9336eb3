// Describes a draft's edit in a sentence, for the console and the visual editor.
import type { DraftEdit } from "../../generated/drafts.ts";

export const editSentence = ({ action, label, value }: DraftEdit): string =>
  ({
    text: `Says “${value}” in place of ${label}.`,
    hide: `Hides ${label}.`,
    image: `Shows ${value} in place of ${label}.`,
    link: `Has ${label} lead to ${value}.`,
    before: `Adds “${value}” before ${label}.`,
    after: `Adds “${value}” after ${label}.`,
  })[action];
