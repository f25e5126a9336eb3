// The form that edits the selected element.
import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { DraftEdit, EditAction } from "../generated/drafts.ts";

export interface ElementValues {
  element: Element;
  label: string;
  /** What the element has without any edit. */
  own: Partial<Record<EditAction, string>>;
  /** What has been typed for it. Typing can begin before its selector has been found. */
  typed: Partial<Record<EditAction, string>>;
}

interface Props {
  values: ElementValues;
  /** The variant's edits of this element. */
  edits: DraftEdit[];
  /** Undefined takes the edit back. */
  onEdit(action: EditAction, value: string | undefined): void;
}

const FIELDS: [EditAction, string][] = [
  ["text", "Text"],
  ["image", "Address of the image"],
  ["link", "Where the link leads"],
];

export function ElementForm({ values: { element, own, typed }, edits, onEdit }: Props): VNode {
  const form = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const first = form.current!.querySelector("input");
    first?.focus({ preventScroll: true });
    first?.select();
  }, [element]);
  const valueOf = (action: EditAction): string | undefined =>
    typed[action] ?? edits.find((edit) => edit.action === action)?.value;
  const field = (action: EditAction, label: string): VNode => (
    <label key={action}>
      {label}
      <input
        value={valueOf(action) ?? own[action] ?? ""}
        onInput={({ currentTarget: { value } }) => onEdit(action, value === (own[action] ?? "") ? undefined : value)}
      />
    </label>
  );
  const isHidden = valueOf("hide") !== undefined;
  return (
    <div ref={form} class="stack">
      {FIELDS.map(([action, label]) => own[action] !== undefined && field(action, label))}
      <details open={!!(valueOf("before") ?? valueOf("after")) || undefined}>
        <summary>Add text beside it</summary>
        {field("before", "Before it")}
        {field("after", "After it")}
      </details>
      <button onClick={() => onEdit("hide", isHidden ? undefined : "")}>
        {isHidden ? "Show it again" : "Hide it"}
      </button>
    </div>
  );
}
