// The selected element: its original values, its selector, and the edits made from what is typed for it.
import { useEffect, useRef, useState } from "preact/hooks";
import type { DraftEdit, EditAction, Holder } from "../generated/drafts.ts";
import type { ElementValues } from "./element-form.tsx";
import { outline, previewEdits } from "./preview.ts";
import { labelOf, sourcesOf, type Target, targetOf } from "./target.ts";

export interface SelectedElement extends ElementValues {
  /** Undefined until the edge has been asked. */
  target?: Target;
  error?: string;
  /** Resolves with undefined if no selector was found. */
  editOf(action: EditAction, value: string): Promise<DraftEdit | undefined>;
}

/** Retyping a whole block would wipe out what is in it. */
const TOO_MUCH_FOR_TEXT = "div,p,ul,ol,table,form,section,article,h1,h2,h3,h4,h5,h6,input";

function ownValues(element: Element): ElementValues["own"] {
  const isText =
    !element.matches("img,svg,input,textarea,select,video,iframe,picture") && !element.querySelector(TOO_MUCH_FOR_TEXT);
  return {
    ...(isText && { text: element.textContent.replace(/\s+/g, " ").trim() }),
    ...(element.matches("img") && { image: element.getAttribute("src") ?? "" }),
    ...(element.matches("a") && { link: element.getAttribute("href") ?? "" }),
  };
}

function holderBeside(element: Element): Holder {
  if (element.matches("li")) return "li";
  // A browser would end a paragraph where another begins inside it.
  return getComputedStyle(element).display.startsWith("inline") || element.parentElement!.closest("p") ? "span" : "p";
}

/** Does `work` on the page as it is without the edits. */
export function unedited<T>(edits: DraftEdit[], original: Document, work: () => T): T {
  previewEdits([], original);
  try {
    return work();
  } finally {
    previewEdits(edits, original);
  }
}

export function useSelection(
  edits: DraftEdit[],
  original: Document,
): [SelectedElement | undefined, (element?: Element) => void] {
  const [, redraw] = useState({});
  const selected = useRef<SelectedElement | undefined>(undefined);
  useEffect(() => outline(selected.current?.element, "2px solid"), [selected.current]);

  function describe(element: Element): SelectedElement {
    const holder = holderBeside(element);
    const proving = targetOf(element, original).then(
      (target) => (made.target = target),
      (error: Error) => void (made.error = error.message),
    );
    void proving.then(() => redraw({}));
    const made: SelectedElement = {
      element,
      label: labelOf(element),
      own: ownValues(element),
      typed: {},
      async editOf(action, value) {
        const target = await proving;
        if (!target) return undefined;
        const sources = action === "image" ? sourcesOf(element, target, original) : null;
        return { ...target, action, value, holder, sources };
      },
    };
    return made;
  }
  const select = (element?: Element): void => {
    selected.current = element && unedited(edits, original, () => describe(element));
    redraw({});
  };
  return [selected.current, select];
}
