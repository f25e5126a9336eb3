// The editor's panel.
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { type Change, type Draft, editableVariants, hasManyPages, selectorOf } from "../console/drafts/model.ts";
import { changeSentence, isBanner } from "../console/drafts/words.ts";
import { isOwn } from "../keeper/nodes.ts";
import { call, useDraftStore } from "./draft-store.ts";
import { useElementPicker } from "./element-picker.ts";
import { BannerForm } from "./forms/banner-form.tsx";
import { type Edit, ElementForm } from "./forms/element-form.tsx";
import { previewChanges } from "./preview.ts";
import { aimAt, type SelectedElement, unchanged, useSelection } from "./selection.ts";
import { type Target, targetOf } from "./target.ts";

const MODES = { edit: "Change", goal: "Pick the goal", use: "Use the page" };
const HINTS = {
  edit: "Click anything on the page to change it.",
  goal: "Click the button or link that you want visitors to click.",
  use: "The page works as usual, so you can open a menu or close a banner.",
};
const CLICKABLE = "a,button,[role=button],input,summary";
const NO_CHANGES: Change[] = [];

/** A click on a button's icon or label means the button. A link around a whole card is no button. */
function buttonAround(element: Element): Element {
  const button = element.closest("a,button,[role=button]");
  return button && !element.matches("img") && !button.querySelector("h1,h2,h3,h4,p,div") ? button : element;
}

const noting = ({ inBrowser }: Draft, target: Target | undefined): string[] =>
  target?.inBrowser ? [...new Set([...inBrowser, target.selector])] : inBrowser;

export function Panel({ first, original }: { first: Draft; original: Document }): VNode {
  const { draft, isSaved, error, amend, undo, flush } = useDraftStore(first);
  const [mode, setMode] = useState<keyof typeof MODES>("edit");
  const [wanted, setWanted] = useState(location.hash.replace("#variant-", ""));
  const [[isOnTop, setOnTop], [goalError, setGoalError]] = [useState(false), useState("")];
  const [isOnBanner, setOnBanner] = useState(false);
  const [variants, isTemplate] = [editableVariants(draft.flag), hasManyPages(draft.flag)];
  const [name, { changes = NO_CHANGES }] = variants.find(([one]) => one === wanted) ?? variants[0]!;
  const [selected, select] = useSelection(changes, original, isTemplate);
  /** Edits that are waiting for an upload, or for the edge to verify their selector. */
  const waiting = useRef<Promise<unknown>>(Promise.resolve());
  /** "Child" leads back toward this. */
  const clicked = useRef<Element | null>(null);
  const later = (work: Promise<unknown>): void => void (waiting.current = Promise.all([waiting.current, work]));
  useEffect(() => previewChanges(changes, original), [changes]);

  const amendChanges = (change: (all: Change[]) => Change[], step?: string, target?: Target): void =>
    amend((now) => {
      const variant = { ...now.flag.variants[name], changes: change(now.flag.variants[name]?.changes ?? []) };
      const flag = { ...now.flag, variants: { ...now.flag.variants, [name]: variant } };
      return { flag, inBrowser: noting(now, target) };
    }, step);
  async function onEdit(of: SelectedElement, pending: Edit | Promise<Edit | undefined>): Promise<void> {
    const [edit] = await Promise.all([pending, of.found]);
    if (!edit) return;
    const change = (all: Change[]): Change[] => {
      const earlier = all.findLast((one) => of.selectors.has(selectorOf(one)) && edit.replaces(one));
      const operation = edit.operation(earlier);
      if (!operation) return all.filter((one) => one !== earlier);
      if (earlier)
        return all.map((one) => (one === earlier ? { label: of.label, ...one, ...operation, contentOnly: true } : one));
      const aim = aimAt(of, operation);
      return aim ? [...all, { ...aim, ...operation }] : all;
    };
    amendChanges(
      change,
      edit.field === "remove" ? undefined : `${of.key} ${edit.field}`,
      of.isAll ? of.alike : of.target,
    );
  }
  async function setScope(of: SelectedElement, isAll: boolean): Promise<void> {
    await of.found;
    of.isAll = isAll;
    // What only the rule file may write keeps its own aim.
    const isMoved = (one: Change): unknown => one.contentOnly && of.selectors.has(selectorOf(one));
    const aimed = (one: Change): Change => (isMoved(one) ? { ...one, slot: undefined, ...aimAt(of, one) } : one);
    amendChanges((all) => all.map(aimed), undefined, isAll ? of.alike : of.target);
  }
  const setBanner = (banner: Change | undefined): void =>
    amendChanges((all) => [...all.filter((one) => !isBanner(one)), ...(banner ? [banner] : [])], "banner");
  const pickGoal = (element: Element): Promise<void> =>
    unchanged(changes, original, () => targetOf(element, original, isTemplate)).then(
      (target) => (amend((now) => ({ clickGoal: target, inBrowser: noting(now, target) })), setGoalError("")),
      (failure: Error) => setGoalError(failure.message),
    );
  const pickers = {
    edit: (element: Element) => (setOnBanner(false), select((clicked.current = element))),
    goal: (element: Element) => later(pickGoal(element)),
    use: undefined,
  };
  useElementPicker(
    pickers[mode],
    (element) => (mode === "goal" && element.closest(CLICKABLE)) || buttonAround(element),
  );

  function deselectAfter(work: () => void): void {
    setOnBanner(false);
    work();
    select();
  }
  const whenSaved = (work: () => unknown) => async (): Promise<unknown> =>
    (await waiting.current.then(flush)) && work();
  // A tab that is closing must not load the page again, or its user would be counted as a visitor.
  const finish = (): Promise<unknown> => call("DELETE").then(() => (close(), closed || location.reload()));
  const openPhone = (): unknown =>
    open(`${draft.page}#variant-${name}`, "edgewise-phone", "popup,width=390,height=800");
  const parent = selected?.element.parentElement?.closest("body *");
  const children = [...(selected?.element.children ?? [])].filter((one) => one.checkVisibility() && !isOwn(one));
  const child = children.find((one) => one.contains(clicked.current)) ?? children[0];
  const ownGoal = draft.goals[draft.flag.goals?.[0] ?? ""];
  const goal = draft.clickGoal?.label ?? (ownGoal?.type === "click" && ownGoal.title?.replace("Clicks on ", ""));
  const problem = error ?? selected?.error ?? goalError;
  return (
    <section aria-label="Edgewise editor" class={isOnTop ? "top" : undefined}>
      <header class="row">
        <select
          aria-label="Variant"
          value={name}
          onChange={(event) => deselectAfter(() => setWanted(event.currentTarget.value))}
        >
          {variants.map(([one]) => (
            <option value={one}>Variant {one}</option>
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
        {isOnBanner ? (
          <BannerForm banner={changes.find(isBanner)} onChange={setBanner} />
        ) : selected ? (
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
              key={selected.key}
              selected={selected}
              changes={changes.filter((change) => selected.selectors.has(selectorOf(change)))}
              onEdit={(edit) => later(onEdit(selected, edit))}
            />
            {selected.alike && (
              <div class="row modes" role="group" aria-label="What to change">
                <button aria-pressed={!selected.isAll} onClick={() => later(setScope(selected, false))}>
                  This element
                </button>
                <button aria-pressed={selected.isAll} onClick={() => later(setScope(selected, true))}>
                  All like it ({document.querySelectorAll(selected.alike.selector).length} here)
                </button>
              </div>
            )}
            <WhereApplied selected={selected} />
          </>
        ) : (
          <p>{HINTS[mode]}</p>
        )}
        {changes.map((change) => (
          <div class="row listed">
            <span>{changeSentence(change)}</span>
            <button
              aria-label={`Take back: ${changeSentence(change)}`}
              onClick={() => deselectAfter(() => amendChanges((all) => all.filter((one) => one !== change)))}
            >
              ×
            </button>
          </div>
        ))}
        {goal && <p class="listed">Goal: clicks on {goal}.</p>}
      </div>
      <footer class="row">
        <button disabled={!undo} onClick={() => deselectAfter(() => undo!())}>
          Undo
        </button>
        <button onClick={() => deselectAfter(() => (setMode("edit"), setOnBanner(true)))}>
          {changes.some(isBanner) ? "Edit the banner" : "Add a banner"}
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
