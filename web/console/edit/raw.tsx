// The file itself, with the server's errors marked on their lines.
import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { useUnpublished } from "../rules/unpublished-rules.ts";
import type { Problem } from "../api.ts";
import { Problems } from "./problems.tsx";

const LINE_PX = 20;

export function Raw(): VNode {
  const { text, edit, errors, warnings } = useUnpublished();
  const area = useRef<HTMLTextAreaElement>(null);
  const lines = text.split(/\r?\n/);
  const jump = ({ line = 1, column = 1 }: Problem): void => {
    const offset = lines.slice(0, line - 1).reduce((sum, before) => sum + before.length + 1, column - 1);
    area.current!.focus({ preventScroll: true });
    area.current!.setSelectionRange(offset, offset);
    area.current!.closest(".raw")!.scrollTop = (line - 6) * LINE_PX;
  };
  // A text area gives `\n` whatever the file had.
  const type = (typed: string): void =>
    edit((last) => (last.includes("\r\n") ? typed.replaceAll("\n", "\r\n") : typed));
  const marks = (problems: Problem[], tone: string): VNode[] =>
    problems.map(({ line = 1 }) => <span class={`mark ${tone}`} style={{ top: `${(line - 1) * LINE_PX}px` }} />);
  return (
    <div class="stack">
      <div class="raw">
        <pre aria-hidden="true">{lines.map((_, index) => index + 1).join("\n")}</pre>
        <div style={{ minWidth: `${lines.reduce((longest, line) => Math.max(longest, line.length), 0) + 4}ch` }}>
          {marks(warnings, "warn")}
          {marks(errors, "bad")}
          <textarea
            ref={area}
            aria-label="The rule file"
            aria-invalid={errors.length > 0}
            wrap="off"
            spellcheck={false}
            rows={lines.length}
            value={text}
            onInput={(event) => type(event.currentTarget.value)}
          />
        </div>
      </div>
      <Problems tone="bad" problems={errors} onPick={jump} />
      <Problems tone="warn" problems={warnings} onPick={jump} />
    </div>
  );
}
