// The form for a banner at the top of the page.
import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Change } from "../../console/drafts/model.ts";
import { wordsIn } from "../../console/drafts/words.ts";
import { type Look, LookFields } from "./look-fields.tsx";

const USUAL: Look = {
  color: "#ffffff",
  "background-color": "#1f2a5a",
  "font-size": "16px",
  padding: "12px 16px",
  margin: "0",
  "max-width": "none",
  "font-weight": "600",
  "text-align": "center",
  "grid-column": "1 / -1",
  position: "relative",
  "z-index": "1000",
};

export const escapeText = (text: string): string => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

function bannerOf(words: string, look: Look): Change {
  const style = Object.entries(look).map(([property, value]) => `${property}:${value}`);
  const prepend = `<p style="${style.join(";")}">${escapeText(words)}</p>`;
  return { selector: "body", first: true, contentOnly: true, label: "the page", prepend };
}

interface Props {
  banner: Change | undefined;
  /** Undefined takes the banner away. */
  onChange(banner: Change | undefined): void;
}

export function BannerForm({ banner, onChange }: Props): VNode {
  const input = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => (scrollTo(0, 0), input.current!.focus()), []);
  const written = /^<p style="([^"]*)"/.exec(banner?.prepend ?? "")?.[1];
  const look: Look = { ...USUAL, ...Object.fromEntries(written?.split(";").map((one) => one.split(":")) ?? []) };
  const save = (next: Look): void => onChange(input.current!.value ? bannerOf(input.current!.value, next) : undefined);
  return (
    <div class="stack">
      <label>
        The banner's text
        <input ref={input} defaultValue={wordsIn(banner?.prepend ?? "")} onInput={() => save(look)} />
      </label>
      {banner && <LookFields own={USUAL} changed={look} onChange={(name, value) => save({ ...look, [name]: value })} />}
    </div>
  );
}
