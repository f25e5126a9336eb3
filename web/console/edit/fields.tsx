// Inputs that are each bound to one path in the unpublished rules, and show the server's errors for it.
import type { ComponentChildren, VNode } from "preact";
import { useId, useState } from "preact/hooks";
import { itemsOf, keysOf, useUnpublished, useValue } from "../rules/unpublished-rules.ts";
import { type Path, pathText, set } from "../rules/jsonc.ts";
import { type DropdownProps, Field, Message, Tick } from "../ui.tsx";
import { asText, type Codec, CODECS } from "./codecs.ts";

interface Bound {
  path: Path;
  label: string;
}

export function useSet(): (path: Path, value: unknown) => void {
  const { edit } = useUnpublished();
  return (path, value) => edit((text) => set(text, path, value));
}

/** `control` is given the attributes that tie it to its label and errors. */
function Labelled({ path, label, control }: Bound & { control: (attributes: object) => VNode }): VNode {
  const [id, own] = [useId(), pathText(path)];
  const errors = useUnpublished().errors.filter((error) => error.path === own || error.path.startsWith(`${own}[`));
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {control({ id, "aria-invalid": errors.length > 0, "aria-describedby": `${id}-errors` })}
      <small id={`${id}-errors`} class="error">
        <Message text={errors.map(({ message }) => message).join("; ")} />
      </small>
    </div>
  );
}

export function Input({
  codec = CODECS.optional,
  hint,
  list,
  ...bound
}: Bound & { codec?: Codec; hint?: string; list?: string }): VNode {
  const [value, change] = [useValue(bound.path), useSet()];
  // What is being typed may not yet read back as itself, as `/a,` does not.
  const [typing, setTyping] = useState<string>();
  const type = (text: string): void => {
    setTyping(text);
    change(bound.path, codec.read(text));
  };
  const control = (attributes: object): VNode => (
    <input
      {...attributes}
      placeholder={hint}
      list={list}
      value={typing ?? codec.show(value)}
      onInput={(event) => type(event.currentTarget.value)}
      onBlur={() => setTyping(undefined)}
    />
  );
  return <Labelled {...bound} control={control} />;
}

/** It also offers the value that it has, which in the raw file may be anything. */
const Menu = ({ options, value, onChange, ...attributes }: Omit<DropdownProps, "label"> & { id?: string }): VNode => (
  <select {...attributes} value={value} onChange={(event) => onChange(event.currentTarget.value)}>
    {[...new Set([...options, value])].map((option) => (
      <option value={option}>{option || "none"}</option>
    ))}
  </select>
);

/** `usual` is what the file means when it lacks the key. */
export function Select({ options, usual = "", ...bound }: Bound & { options: string[]; usual?: string }): VNode {
  const [value, change] = [asText(useValue(bound.path)) || usual, useSet()];
  const control = (attributes: object): VNode => (
    <Menu {...attributes} options={options} value={value} onChange={(next) => change(bound.path, next || undefined)} />
  );
  return <Labelled {...bound} control={control} />;
}

/** Which of the keys of `starts` the object at this path has. */
export function useKind(path: Path, starts: Record<string, unknown>): string {
  return keysOf(useValue(path)).find((key) => Object.hasOwn(starts, key)) ?? "";
}

/** A dropdown that is bound to no path, for a choice that reshapes a whole object. */
export function Kind({ label, ...menu }: DropdownProps): VNode {
  const id = useId();
  return (
    <div class="field narrow">
      <label for={id}>{label}</label>
      <Menu id={id} {...menu} />
    </div>
  );
}

/** The key is left out when it has its usual value. */
export function Toggle({ path, label, usual = false }: Bound & { usual?: boolean }): VNode {
  const [value, change] = [useValue(path) ?? usual, useSet()];
  return (
    <Tick
      label={label}
      type="checkbox"
      checked={value === true}
      onChange={({ currentTarget: { checked } }) => change(path, checked === usual ? undefined : checked)}
    />
  );
}

/** A list of names, in the order in which they were ticked. */
export function Checkboxes({ path, label, options }: Bound & { options: string[] }): VNode {
  const [ticked, change] = [itemsOf(useValue(path)), useSet()];
  const toggle = (option: string): void => {
    const next = ticked.includes(option) ? ticked.filter((name) => name !== option) : [...ticked, option];
    change(path, next.length > 0 || path.at(-1) === "bandit" ? next : undefined);
  };
  return (
    <fieldset class="ticks">
      <legend>{label}</legend>
      {options.map((option) => (
        <Tick label={option} type="checkbox" checked={ticked.includes(option)} onChange={() => toggle(option)} />
      ))}
    </fieldset>
  );
}

/** One removable part of the file. */
export function Part({ path, label, children }: Bound & { children: ComponentChildren }): VNode {
  const change = useSet();
  return (
    <div class="part" role="group" aria-label={label}>
      <div class="heading">
        <h3>{label}</h3>
        <button class="quiet" aria-label={`Remove ${label}`} onClick={() => change(path, undefined)}>
          Remove
        </button>
      </div>
      {children}
    </div>
  );
}

export function Append({ path, label, item }: Bound & { item: unknown }): VNode {
  const [items, change] = [itemsOf(useValue(path)), useSet()];
  return <button onClick={() => change([...path, items.length], item)}>{label}</button>;
}

/** Adds a member to the object at `path`, under a name that is typed. */
export function AddNamed({
  path,
  label: noun,
  start,
  onAdded,
}: Bound & { start: unknown; onAdded?: (name: string) => void }): VNode {
  const [taken, change] = [keysOf(useValue(path)), useSet()];
  const [name, setName] = useState("");
  const submit = (event: Event): void => {
    event.preventDefault();
    change([...path, name], start);
    setName("");
    onAdded?.(name);
  };
  const type = (input: HTMLInputElement): void => {
    setName(input.value);
    const malformed = /^[a-z\d][\w-]{0,63}$/i.test(input.value) ? "" : "Use letters, digits, - and _, with no spaces.";
    input.setCustomValidity(taken.includes(input.value) ? `There is a ${noun} of this name.` : malformed);
  };
  return (
    <form class="row add" onSubmit={submit}>
      <Field
        class="field"
        label={`Name of a new ${noun}`}
        required
        value={name}
        onInput={(event) => type(event.currentTarget)}
      />
      <button>Add {noun}</button>
    </form>
  );
}
