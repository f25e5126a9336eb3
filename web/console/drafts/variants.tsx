// The step that lists a draft's variants, with links to the visual editor and to previews.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { editableVariants, isTest, type Rule, type Variant } from "./model.ts";
import type { StepProps } from "./step-props.ts";
import { changeSentence } from "./words.ts";
import { Field } from "../ui.tsx";

export function VariantsStep({ draft: { flag, version }, amend, links }: StepProps): VNode {
  const [shared, setShared] = useState<string>();
  const variants = editableVariants(flag);
  // Weights that someone has chosen, and variants that send visitors elsewhere, are left to the expert view.
  const isEven = ({ split }: Rule): boolean => !!split && new Set(Object.values(split)).size === 1;
  const isOpen = flag.rules?.length === 1 && isEven(flag.rules[0]!) && variants.every(([, { route }]) => !route);
  const nextName = isOpen && [..."BCDEFGHI"].find((letter) => !flag.variants[letter]);
  function put(name: string, variant: Variant | undefined): void {
    const split = { ...flag.rules![0]!.split!, [name]: Object.values(flag.rules![0]!.split!)[0]! };
    const all = { ...flag.variants, [name]: variant! };
    if (!variant) for (const named of [split, all]) delete named[name];
    amend({ flag: { variants: all, rules: [{ ...flag.rules![0], split }] }, version });
  }
  return (
    <div class="stack">
      {variants.map(([name, { changes = [], route }]) => (
        <div key={name} class="part variant" role="group" aria-label={`Variant ${name}`}>
          {(isTest(flag) || variants[1]) && <h3>Variant {name}</h3>}
          {route && <p>Sends visitors to {route.redirect}.</p>}
          {changes.map((change) => (
            <p>{changeSentence(change)}</p>
          ))}
          {!changes[0] && !route && (
            <p class="muted">Nothing is changed yet. Open the editor, and click what you want to change.</p>
          )}
          {links && (
            <div class="actions">
              {!route && (
                <a
                  class={changes[0] ? "button" : "button primary"}
                  href={`${links.editor}#variant-${name}`}
                  target="_blank"
                  rel="noopener"
                >
                  Open the editor
                </a>
              )}
              {(changes[0] ?? route) && (
                <>
                  <a class="button" href={links.preview + name} target="_blank" rel="noopener">
                    Preview
                  </a>
                  <button onClick={() => setShared(name)}>Share</button>
                </>
              )}
              {isOpen && variants[1] && name !== flag.default && (
                <button
                  class="quiet"
                  onClick={() => (!changes[0] || confirm(`Remove variant ${name}?`)) && put(name, undefined)}
                >
                  Remove
                </button>
              )}
            </div>
          )}
          {shared === name && (
            <Field
              label="Anyone with this link can see the variant for a week. It lets them do nothing else."
              readOnly
              value={links!.preview + name}
              onFocus={(event) => event.currentTarget.select()}
            />
          )}
        </div>
      ))}
      {links && nextName && <button onClick={() => put(nextName, {})}>Add a variant</button>}
    </div>
  );
}
