// The step that chooses a draft's goal, and its guardrail on errors.
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { keysOf, useLiveValue, useTitles } from "../rules/unpublished-rules.ts";
import { Choice, Dropdown, Field, Tick } from "../ui.tsx";
import type { Goal } from "./model.ts";
import { pathOf, type StepProps } from "./step-props.ts";

/** Each kind but the last is also the end of its goal's name. */
const KINDS = {
  click: "Click something on the page",
  visit: "Reach another page",
  revenue: "Spend more (revenue)",
  existing: "Reach a goal that exists",
};
const REVENUE: Record<string, Goal> = {
  dataLayer: { type: "dataLayer", event: "purchase", measure: "value", title: "Revenue" },
  stripe: { type: "stripe", measure: "value", title: "Revenue" },
};
const TILLS = { dataLayer: "Google's purchase event", stripe: "Stripe's webhook" };

export function GoalStep({ draft: { name, flag, goals }, amend }: StepProps): VNode {
  const [existing, titles] = [keysOf(useLiveValue(["goals"])), useTitles("goals")];
  const [primary, ...others] = flag.goals ?? [];
  const saved = primary && (goals[primary] ? primary.slice(name.length + 1) : "existing");
  const sendsElsewhere = Object.values(flag.variants).some((variant) => variant.route);
  const [kind, setKind] = useState(saved ?? (sendsElsewhere ? "visit" : "click"));
  useEffect(() => void (saved && setKind(saved)), [primary]);

  const measure = (goal: string | undefined, written?: Goal): void =>
    amend({
      flag: { goals: [...(goal ? [goal] : []), ...others.filter((other) => other !== goal)] },
      ...(written && { goals: { [goal!]: written } }),
    });
  // The draft keeps its goal of each kind, so switching kinds and back loses nothing.
  const choose = (next: string): void => {
    const own = `${name}-${next}`;
    setKind(next);
    if (next === "existing") measure(existing[0]);
    else if (goals[own]) measure(own);
    else if (next === "revenue") measure(own, REVENUE.dataLayer);
    else measure(undefined);
  };
  const visit = (page: string): void =>
    measure(`${name}-visit`, { type: "pageview", pages: [page], title: `Visits to ${page}` });
  const isOffered = (key: string): unknown =>
    key === kind || (key === "existing" ? existing[0] : key !== "click" || !sendsElsewhere);
  const [own, errors] = [goals[`${name}-${kind}`], `${name}-errors`];
  const guard = (isOn: boolean): void => {
    const guardrails = [...(flag.guardrails ?? []).filter((other) => other !== errors), ...(isOn ? [errors] : [])];
    amend({
      flag: guardrails[0] ? { guardrails, ...(isOn && { autoPause: true }) } : { guardrails: null, autoPause: null },
      goals: { [errors]: isOn ? { type: "error", title: "Errors in the page" } : null },
    });
  };
  return (
    <div class="stack">
      <Choice
        label="Kind of goal"
        value={kind}
        options={Object.fromEntries(Object.entries(KINDS).filter(([key]) => isOffered(key)))}
        onChange={choose}
      />
      {kind === "click" &&
        (own ? (
          <p>{own.title ?? own.description}.</p>
        ) : (
          <p class="muted">In the editor, choose “Pick the goal”, and click the button or link.</p>
        ))}
      {kind === "visit" && (
        <Field
          class="add"
          label="The page that they should reach"
          placeholder="/thanks"
          defaultValue={own?.pages?.[0] ?? ""}
          onChange={(event) => visit(pathOf(event.currentTarget.value))}
        />
      )}
      {kind === "revenue" && (
        <Dropdown
          label="The shop reports each order by"
          value={own?.type ?? "dataLayer"}
          options={Object.keys(TILLS)}
          nameOf={(type) => TILLS[type as keyof typeof TILLS]}
          onChange={(type) => measure(`${name}-revenue`, REVENUE[type])}
        />
      )}
      {kind === "existing" && (
        <Dropdown label="Goal" value={primary ?? existing[0]!} options={existing} nameOf={titles} onChange={measure} />
      )}
      <Tick
        label="Pause the test if a variant clearly causes more errors in the page"
        type="checkbox"
        defaultChecked={flag.guardrails?.includes(errors)}
        onChange={(event) => guard(event.currentTarget.checked)}
      />
    </div>
  );
}
