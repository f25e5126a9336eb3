// A flag's status badge, pause button and rollout slider.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useApi } from "../api.ts";
import { itemsOf, useLiveValue, useTitles, useUnpublished, useValue } from "../rules/unpublished-rules.ts";
import { draws, type Rule } from "../drafts/model.ts";
import { useAction } from "../hooks.ts";
import { set } from "../rules/jsonc.ts";
import type { FlagSummary } from "../../generated/console.ts";
import { Badge, Failure, type Tone } from "../ui.tsx";

const TONES: Partial<Record<FlagSummary["stage"], Tone>> = { running: "good", stopped: "warn" };

const useRules = (flag: string): Rule[] => itemsOf(useValue(["flags", flag, "rules"])).map(Object);

export function State({ flag }: { flag: FlagSummary }): VNode {
  const served = itemsOf(useLiveValue(["flags", flag.name, "rules"])).findLast((rule) => Object(rule).serve);
  const stage = flag.stage === "shipped" && Object(served).serve === flag.default ? "ended" : flag.stage;
  return (
    <>
      <Badge tone={TONES[flag.stage]}>{flag.state === "scheduled" ? flag.state : stage}</Badge>{" "}
      {flag.stale && <Badge tone="warn">stale: {flag.stale}</Badge>}
    </>
  );
}

export interface ActionProps {
  flag: FlagSummary;
  onDone: () => void;
}

export function Pause({ flag, onDone }: ActionProps): VNode {
  const [api, { error, run }] = [useApi(), useAction()];
  const title = useTitles("flags")(flag.name);
  const verb = flag.state === "paused" ? "Resume" : "Pause";
  const toggle = (): void => run(() => api.call("POST", `flags/${flag.name}/${verb.toLowerCase()}`).then(onDone));
  return (
    <>
      <button
        class={verb === "Resume" && !flag.results?.verdict.winner ? "primary" : undefined}
        aria-label={`${verb} ${title}`}
        onClick={toggle}
      >
        {verb}
      </button>
      <Failure error={error} />
    </>
  );
}

/** A slider for the last rule that has a rollout, a split or a bandit; or else for the last rule. */
export function Rollout({ flag }: { flag: string }): VNode | null {
  const [unpublished, rules] = [useUnpublished(), useRules(flag)];
  const title = useTitles("flags")(flag);
  const [moved, setMoved] = useState<{ from: number; to: number }>();
  const gradual = rules.findLastIndex((rule) => rule.rollout !== undefined || draws(rule));
  const index = gradual < 0 ? rules.length - 1 : gradual;
  if (index < 0) return null;
  const from = Number(rules[index]!.rollout ?? 100);
  const to = moved?.from === from ? moved.to : from;
  return (
    <span class="rollout">
      <small class="muted">Rollout</small>
      <input
        type="range"
        aria-label={`Rollout of ${title}, rule ${index + 1}`}
        value={to}
        onInput={(event) => setMoved({ from, to: event.currentTarget.valueAsNumber })}
      />
      {to === from ? (
        <span>{from}%</span>
      ) : (
        <button
          class="primary"
          onClick={() => unpublished.review(set(unpublished.text, ["flags", flag, "rules", index, "rollout"], to))}
        >
          Set {to}%
        </button>
      )}
    </span>
  );
}
