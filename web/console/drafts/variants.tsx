// The step that lists a draft's variants, with links to the visual editor and to previews.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { DraftVariant } from "../../generated/drafts.ts";
import type { StepProps } from "./step-props.ts";
import { editSentence } from "./words.ts";

export function VariantsStep({ draft: { variants, version }, amend, links }: StepProps): VNode {
  const [shared, setShared] = useState<string>();
  const nextName = [..."BCDEFGHI"].find((letter) => variants.every(({ name }) => name !== letter));
  const keep = (all: DraftVariant[]): void => amend({ variants: all, version });
  return (
    <div class="stack">
      {variants.map(({ name, edits }) => (
        <div key={name} class="part variant" role="group" aria-label={`Variant ${name}`}>
          <h3>Variant {name}</h3>
          {edits.map((edit) => (
            <p>{editSentence(edit)}</p>
          ))}
          {!edits[0] && (
            <p class="muted">Nothing is changed yet. Open the editor, and click what you want to change.</p>
          )}
          {links && (
            <div class="actions">
              <a
                class={edits[0] ? "button" : "button primary"}
                href={`${links.editor}#variant-${name}`}
                target="_blank"
                rel="noopener"
              >
                Open the editor
              </a>
              {edits[0] && (
                <>
                  <a class="button" href={links.preview + name} target="_blank" rel="noopener">
                    Preview
                  </a>
                  <button onClick={() => setShared(name)}>Share</button>
                </>
              )}
              {variants[1] && (
                <button
                  class="quiet"
                  onClick={() =>
                    (!edits[0] || confirm(`Remove variant ${name}?`)) &&
                    keep(variants.filter((one) => one.name !== name))
                  }
                >
                  Remove
                </button>
              )}
            </div>
          )}
          {shared === name && (
            <label>
              Anyone with this link can see the variant for a week. It lets them do nothing else.
              <input readOnly value={links!.preview + name} onFocus={(event) => event.currentTarget.select()} />
            </label>
          )}
        </div>
      ))}
      {links && nextName && (
        <button onClick={() => keep([...variants, { name: nextName, edits: [] }])}>Add a variant</button>
      )}
    </div>
  );
}
