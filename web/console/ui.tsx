// Small components and number formats that every screen uses.
import type { ComponentChildren, InputHTMLAttributes, VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Loaded } from "./hooks.ts";

export type Tone = "good" | "warn" | "bad" | "plain";

interface Children {
  children?: ComponentChildren;
}

export const whole = (count: number): string => count.toLocaleString("en");
export const visitorCount = (count: number): string => `${whole(count)} visitor${count === 1 ? "" : "s"}`;
export const percent = (share: number, digits = 1): string => `${(share * 100).toFixed(digits)}%`;
export const moment = (time: string): string =>
  new Date(time).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });

export const Badge = ({ tone = "plain", children }: Children & { tone?: Tone }): VNode => (
  <span class={`badge ${tone}`}>{children}</span>
);

export const Notice = ({ tone, children }: Children & { tone: Tone }): VNode => (
  <div class={`notice ${tone}`} role={tone === "bad" ? "alert" : "status"}>
    {children}
  </div>
);

/** A message from the server, with text between backticks shown as code. */
export const Message = ({ text }: { text: string }): VNode => (
  <>{text.split("`").map((part, index) => (index % 2 ? <code>{part}</code> : part))}</>
);

export const Failure = ({ error }: { error?: Error }): VNode | null =>
  error ? (
    <Notice tone="bad">
      <Message text={error.message} />
    </Notice>
  ) : null;

export function When<T>({ loaded, children }: { loaded: Loaded<T>; children: (value: T) => ComponentChildren }): VNode {
  return (
    <>
      {loaded.error && (
        <Notice tone="bad">
          <Message text={loaded.error.message} /> <button onClick={loaded.reload}>Try again</button>
        </Notice>
      )}
      {loaded.value === undefined ? !loaded.error && <p class="muted loading">Loading…</p> : children(loaded.value)}
    </>
  );
}

/** A screen's heading. It takes the focus, as a new page would. */
export function Title({ text, children }: Children & { text: string }): VNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    document.title = `${text} · Edgewise`;
    if (document.activeElement === document.body) heading.current?.focus();
  }, [text]);
  return (
    <div class="title">
      <h1 ref={heading} tabIndex={-1}>
        {text}
      </h1>
      <div class="actions">{children}</div>
    </div>
  );
}

export const Card = ({ title, hint, children }: Children & { title: string; hint?: string }): VNode => (
  <section class="card">
    <h2>{title}</h2>
    {hint && <p class="muted">{hint}</p>}
    {children}
  </section>
);

export const Empty = ({ title, children }: Children & { title: string }): VNode => (
  <section class="card empty">
    <h2>{title}</h2>
    <p class="muted">{children}</p>
  </section>
);

interface TableProps {
  label: string;
  heading: string[];
  /** The first cell of each is its heading. */
  rows: ComponentChildren[][];
}

/** A table that scrolls sideways on a phone, also by keyboard. */
export const Table = ({ label, heading, rows }: TableProps): VNode => (
  <div class="scrolls" role="group" aria-label={label} tabIndex={0}>
    <table>
      <thead>
        <tr>
          {heading.map((name) => (
            <th scope="col">{name}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((cells) => (
          <tr>{cells.map((cell, index) => (index ? <td>{cell}</td> : <th scope="row">{cell}</th>))}</tr>
        ))}
      </tbody>
    </table>
  </div>
);

type InputProps = InputHTMLAttributes & { label: string };

/** An input below its label. The class is the label's, and all other attributes are the input's. */
export const Field = ({ label, class: layout, ...input }: InputProps): VNode => (
  <label class={layout}>
    {label}
    <input {...input} />
  </label>
);

/** A checkbox or a radio button, before its label. */
export const Tick = ({ label, ...input }: InputProps): VNode => (
  <label class="inline">
    <input {...input} />
    {label}
  </label>
);

export interface DropdownProps {
  label: string;
  value: string;
  options: string[];
  /** What an option is shown as. By default, itself. */
  nameOf?: (option: string) => string;
  onChange: (value: string) => void;
  /** Its label is beside it, and not above. */
  inline?: true;
}

export const Dropdown = ({ label, value, options, nameOf, onChange, inline }: DropdownProps): VNode => (
  <label class={inline ? "inline" : "add"}>
    {label}
    <select value={value} onChange={(event) => onChange(event.currentTarget.value)}>
      {options.map((option) => (
        <option value={option}>{nameOf?.(option) ?? option}</option>
      ))}
    </select>
  </label>
);

interface ChoiceProps<Key extends string> {
  label: string;
  value: Key | undefined;
  /** The words for each. */
  options: Record<Key, string>;
  onChange: (value: Key) => void;
  isColumn?: boolean;
}

/** Radio buttons. */
export const Choice = <Key extends string>({ label, value, options, onChange, isColumn }: ChoiceProps<Key>): VNode => (
  <div class={isColumn ? "ticks column" : "ticks"} role="radiogroup" aria-label={label}>
    {(Object.keys(options) as Key[]).map((key) => (
      <Tick
        key={key}
        label={options[key]}
        type="radio"
        name={label}
        checked={key === value}
        onChange={() => onChange(key)}
      />
    ))}
  </div>
);
