// Shows the difference between two rule files.
import { structuredPatch } from "diff";
import type { VNode } from "preact";
import { sentences } from "./sentences.ts";

const CLASSES: Record<string, string> = { "+": "added good", "-": "removed bad" };

/** In words, and then line by line. */
export const Difference = ({ before, after }: { before: string; after: string }): VNode => (
  <>
    <ul class="sentences">
      {before !== after && !sentences(before, after)[0] && <li>Only comments or layout change.</li>}
      {sentences(before, after).map(([heading, details]) => (
        <li>
          <b>{heading}</b> {details.join(" ")}
        </li>
      ))}
    </ul>
    <details>
      <summary>The rule file, line by line</summary>
      <Lines before={before} after={after} />
    </details>
  </>
);

function Lines({ before, after }: { before: string; after: string }): VNode {
  const hunks = structuredPatch("", "", before, after, "", "", { context: 3, timeout: 2000 })?.hunks;
  if (!hunks) return <p class="muted">The two differ too much to compare.</p>;
  if (hunks.length === 0) return <p class="muted">There is no difference.</p>;
  return (
    <pre class="difference" role="group" aria-label="The difference" tabIndex={0}>
      {hunks.map(({ newStart, lines }) => [
        <span class="place plain">Line {newStart}</span>,
        lines.filter((line) => !line.startsWith("\\")).map((line) => <span class={CLASSES[line[0]!]}>{line}</span>),
      ])}
    </pre>
  );
}
