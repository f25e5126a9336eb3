// The editor's panel.
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { editSentence } from "../console/drafts/words.ts";
import type { DraftEdit, EditAction, ExperimentDraft } from "../generated/drafts.ts";
import { isOwn } from "../keeper/nodes.ts";
import { type SelectedElement, unedited, useSelection } from "./selection.ts";
import { ElementForm } from "./element-form.tsx";
import { useElementPicker } from "./element-picker.ts";
import { call, useDraftStore } from "./draft-store.ts";
import { previewEdits } from "./preview.ts";
import { targetOf } from "./target.ts";

const MODES = { edit: "Change", goal: "Pick the goal", use: "Use the page" };
const HINTS = {
  edit: "Click anything on the page to change it.",
  goal: "Click the button or link that you want visitors to click.",
  use: "The page works as usual, so you can open a menu or close a banner.",
};
const CLICKABLE = "a,button,[role=button],input,summary";

export function Panel({ first, original }: { first: ExperimentDraft; original: Document }): VNode {
  const { draft, isSaved, error, amend, undo, flush } = useDraftStore(first);
  const [mode, setMode] = useState<keyof typeof MODES>("edit");
  const [wanted, setWanted] = useState(location.hash.replace("#variant-", ""));
  const [[isOnTop, setOnTop], [goalError, setGoalError]] = [useState(false), useState("")];
  const { name, edits } = draft.variants.find((variant) => variant.name === wanted) ?? draft.variants[0]!;
  const [selected, select] = useSelection(edits, original);
  /** Edits that are waiting for the edge to verify their selector. */
  const waiting = useRef<Promise<unknown>>(Promise.resolve());
  /** "Child" leads back toward this. */
  const clicked = useRef<Element | null>(null);
  const later = (work: Promise<unknown>): void => void (waiting.current = Promise.all([waiting.current, work]));
  useEffect(() => previewEdits(edits, original), [edits]);

  const amendEdits = (change: (all: DraftEdit[]) => DraftEdit[], step?: string): void =>
    amend(
      ({ variants }) => ({
        variants: variants.map((one) => (one.name === name ? { name, edits: change(one.edits) } : one)),
      }),
      step,
    );
  async function onEdit(of: SelectedElement, action: EditAction, value: string | undefined): Promise<void> {
    of.typed[action] = value ?? of.own[action];
    const edit = await of.editOf(action, value ?? "");
    if (!edit) return;
    const isOther = (one: DraftEdit): boolean => one.selector !== edit.selector || one.action !== action;
    amendEdits(
      (all) => [...all.filter(isOther), ...(value === undefined ? [] : [edit])],
      action === "hide" ? undefined : action + edit.selector,
    );
  }
  const pickGoal = (element: Element): Promise<void> =>
    unedited(edits, original, () => targetOf(element, original)).then(
      (target) => (amend(() => ({ goal: { type: "click", ...target } })), setGoalError("")),
      (failure: Error) => setGoalError(failure.message),
    );
  const pickers = {
    edit: (element: Element) => select((clicked.current = element)),
    goal: (element: Element) => later(pickGoal(element)),
    use: undefined,
  };
  useElementPicker(pickers[mode], (element) => (mode === "goal" && element.closest(CLICKABLE)) || element);

  function deselectAfter(work: () => void): void {
    work();
    select();
  }
  const whenSaved = (work: () => unknown) => async (): Promise<unknown> =>
    (await waiting.current.then(flush)) && work();
  const finish = (): Promise<unknown> => call("DELETE").then(() => (close(), location.reload()));
  const openPhone = (): unknown =>
    open(`${draft.page}#variant-${name}`, "edgewise-phone", "popup,width=390,height=800");
  const parent = selected?.element.parentElement?.closest("body *");
  const children = [...(selected?.element.children ?? [])].filter((one) => one.checkVisibility() && !isOwn(one));
  const child = children.find((one) => one.contains(clicked.current)) ?? children[0];
  const problem = error ?? selected?.error ?? goalError;
  return (
    <section aria-label="Edgewise editor" class={isOnTop ? "top" : undefined}>
      <header class="row">
        <select
          aria-label="Variant"
          value={name}
          onChange={(event) => deselectAfter(() => setWanted(event.currentTarget.value))}
        >
          {draft.variants.map((variant) => (
            <option value={variant.name}>Variant {variant.name}</option>
          ))}
        </select>
        <small role="status">{isSaved ? "Saved as a draft" : error ? "" : "Saving…"}</small>
        <button class="primary" onClick={whenSaved(finish)}>
          Done
        </button>
      </header>
      <div class="row modes">
        {Object.entries(MODES).map(([key, label]) => (
          <button aria-pressed={key === mode} onClick={() => deselectAfter(() => setMode(key as typeof mode))}>
            {label}
          </button>
        ))}
      </div>
      <div class="stack body" role="group" aria-label="Changes" tabIndex={0}>
        {problem && <p role="alert">{problem}</p>}
        {selected ? (
          <>
            <div class="row">
              <b>{selected.label.replace("the", "The")}</b>
              <button disabled={!parent} onClick={() => select(parent!)}>
                Parent
              </button>
              <button disabled={!child} onClick={() => select(child)}>
                Child
              </button>
            </div>
            <ElementForm
              values={selected}
              edits={edits.filter((edit) => edit.selector === selected.target?.selector)}
              onEdit={(action, value) => later(onEdit(selected, action, value))}
            />
            <WhereApplied selected={selected} />
          </>
        ) : (
          <p>{HINTS[mode]}</p>
        )}
        {edits.map((edit) => (
          <div class="row listed">
            <span>{editSentence(edit)}</span>
            <button
              aria-label={`Take back: ${editSentence(edit)}`}
              onClick={() => deselectAfter(() => amendEdits((all) => all.filter((one) => one !== edit)))}
            >
              ×
            </button>
          </div>
        ))}
        {draft.goal?.type === "click" && <p class="listed">Goal: clicks on {draft.goal.label}.</p>}
      </div>
      <footer class="row">
        <button disabled={!undo} onClick={() => deselectAfter(() => undo!())}>
          Undo
        </button>
        {innerWidth > 500 && <button onClick={() => (void flush(), openPhone())}>Phone width</button>}
        <button onClick={() => setOnTop(!isOnTop)}>{isOnTop ? "Panel to bottom" : "Panel to top"}</button>
      </footer>
    </section>
  );
}

function WhereApplied({ selected: { target, error } }: { selected: SelectedElement }): VNode | null {
  if (!target) return error ? null : <small>Looking for it in the site's own page…</small>;
  return target.inBrowser ? (
    <small>The page's scripts make this, so the browser will change it as it appears.</small>
  ) : (
    <small>This is changed before the page reaches the visitor.</small>
  );
}
