// The step that chooses a draft's goal.
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { DraftGoal } from "../../generated/drafts.ts";
import { keysOf, useLiveValue } from "../rules/unpublished-rules.ts";
import type { StepProps } from "./step-props.ts";
import { Dropdown } from "../ui.tsx";

const KINDS = {
  click: "Click something on the page",
  visit: "Reach another page",
  existing: "Reach a goal that exists",
};

/** Accepts a full URL as well as a path. */
const pathOf = (address: string): string => (URL.parse(address)?.pathname ?? address.trim()).split(/[?#]/)[0]!;

export function GoalStep({ draft: { goal }, amend }: StepProps): VNode {
  const existing = keysOf(useLiveValue(["goals"]));
  const [kind, setKind] = useState<string>(goal?.type ?? "click");
  useEffect(() => void (goal && setKind(goal.type)), [JSON.stringify(goal)]);
  // Remembers the goal of each kind, so that switching kinds and back loses nothing.
  const { current: tried } = useRef<Record<string, DraftGoal>>({});
  if (goal) tried[goal.type] = goal;
  const choose = (next: string): void => {
    setKind(next);
    amend({ goal: tried[next] ?? (next === "existing" ? { type: next, name: existing[0]! } : null) });
  };
  return (
    <div class="stack">
      <div class="ticks" role="radiogroup" aria-label="Kind of goal">
        {Object.entries(KINDS).map(
          ([key, label]) =>
            (key !== "existing" || existing[0]) && (
              <label class="inline">
                <input type="radio" name="goal" checked={key === kind} onChange={() => choose(key)} />
                {label}
              </label>
            ),
        )}
      </div>
      {kind === "click" &&
        (goal?.type === "click" ? (
          <p>Clicks on {goal.label}.</p>
        ) : (
          <p class="muted">In the editor, choose “Pick the goal”, and click the button or link.</p>
        ))}
      {kind === "visit" && (
        <label class="add">
          The page that they should reach
          <input
            placeholder="/thanks"
            defaultValue={tried.visit?.type === "visit" ? tried.visit.page : ""}
            onChange={(event) => amend({ goal: { type: "visit", page: pathOf(event.currentTarget.value) } })}
          />
        </label>
      )}
      {kind === "existing" && (
        <Dropdown
          label="Goal"
          value={goal?.type === "existing" ? goal.name : existing[0]!}
          options={existing}
          onChange={(name) => amend({ goal: { type: "existing", name } })}
        />
      )}
    </div>
  );
}
