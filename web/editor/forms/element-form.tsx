// The form that edits the selected element.
import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { type Change, operationOf } from "../../console/drafts/model.ts";
import { wordsIn } from "../../console/drafts/words.ts";
import type { SelectedElement } from "../selection.ts";
import { escapeText } from "./banner-form.tsx";
import { LookFields } from "./look-fields.tsx";
import { rewording, runOf } from "./rewording.ts";
import { upload } from "./upload.ts";

/** One edit of the element: the operation to put in the place of its earlier change of that kind, if there is one. */
export interface Edit {
  /** Names the field, so that what is typed in one is undone together. */
  field: string;
  replaces(change: Change): boolean;
  /** Undefined takes the change back. */
  operation(earlier: Change | undefined): Change | undefined;
}

interface Props {
  selected: SelectedElement;
  /** The variant's changes to this element. */
  changes: Change[];
  /** An upload gives its edit later. */
  onEdit(edit: Edit | Promise<Edit | undefined>): void;
}

const hasWords = (run: string): boolean => /[\p{L}\p{N}]/u.test(run);

const editOf = (name: keyof Change, operand: unknown): Edit => ({
  field: name,
  replaces: (change) => operationOf(change) === name,
  operation: () => (operand === undefined ? undefined : { [name]: operand }),
});

export function ElementForm({
  selected: { runs, look, image, link, holder, hasGradient },
  changes,
  onEdit,
}: Props): VNode {
  const [form, [uploading, setUploading]] = [useRef<HTMLDivElement>(null), useState("")];
  const [typed, setTyped] = useState<Record<string, string>>({});
  useLayoutEffect(() => {
    const first = form.current!.querySelector<HTMLInputElement>("input:not([type])");
    first?.focus({ preventScroll: true });
    first?.select();
  }, []);
  const made: Change = Object.assign({}, ...changes);
  const field = (label: string, value: string, edit: (text: string) => Edit): VNode => (
    <label key={label}>
      {label}
      <input
        value={typed[label] ?? value}
        onInput={({ currentTarget: { value: text } }) => (setTyped({ ...typed, [label]: text }), onEdit(edit(text)))}
      />
    </label>
  );
  // An icon that is written as a sign gets no field while there are words beside it.
  const worded = [...runs.entries()].filter(([, run]) => hasWords(run) || !runs.some(hasWords));
  function runField([index, run]: [number, string], place: number): VNode {
    const replaces = (change: Change): boolean => runOf(runs, change) === index;
    const words = changes.find(replaces)?.reword;
    return field(
      place ? `Text, part ${place + 1}` : "Text",
      words ? run.replace(words.from, () => words.to) : run,
      (text) => ({
        field: `run ${index}`,
        replaces,
        operation: () => (text === run ? undefined : { reword: rewording(runs, index, text) }),
      }),
    );
  }
  // Text in a line would otherwise touch its neighbours.
  const space = holder === "span" ? " " : "";
  const besideField = (place: "before" | "after", label: string): VNode =>
    field(label, wordsIn(made[place] ?? ""), (text) =>
      editOf(place, text ? `<${holder}>${space}${escapeText(text)}${space}</${holder}>` : undefined),
    );
  const restyle = (property: string, value: string): void => {
    const uncovered = property === "background-color" && hasGradient && { "background-image": "none" };
    onEdit({
      ...editOf("style", undefined),
      field: property,
      operation: (earlier) => ({ style: { ...earlier?.style, ...uncovered, [property]: value } }),
    });
  };
  function takeFile(file: File): void {
    setUploading("Uploading…");
    onEdit(
      upload(file).then(
        (url) => (setUploading(""), setTyped({}), editOf("image", url)),
        (error: Error) => void setUploading(`Not uploaded: ${error.message}.`),
      ),
    );
  }
  return (
    <div ref={form} class="stack">
      {made.text === undefined ? worded.map(runField) : field("Text", made.text, (text) => editOf("text", text))}
      {image !== undefined && (
        <>
          <label>
            Upload a picture
            <input
              type="file"
              accept="image/png,image/jpeg,image/gif,image/webp,image/avif"
              onChange={({ currentTarget: { files } }) => files![0] && takeFile(files![0])}
            />
          </label>
          {uploading && <p role={uploading.endsWith("…") ? "status" : "alert"}>{uploading}</p>}
          {field("Address of the image", made.image ?? image, (url) =>
            editOf("image", url && url !== image ? url : undefined),
          )}
        </>
      )}
      {link !== undefined &&
        field("Where the link leads", made.attributes?.href ?? link, (href) => ({
          ...editOf("attributes", href === link ? undefined : { href }),
          replaces: (change) => Object.keys(change.attributes ?? {}).join() === "href",
        }))}
      {look && <LookFields own={look} changed={made.style ?? {}} onChange={restyle} />}
      <details open={!!(made.before ?? made.after) || undefined}>
        <summary>Add text beside it</summary>
        {besideField("before", "Before it")}
        {besideField("after", "After it")}
      </details>
      <button onClick={() => onEdit(editOf("remove", made.remove ? undefined : true))}>
        {made.remove ? "Show it again" : "Hide it"}
      </button>
    </div>
  );
}
