// An experiment's results: the verdict first, and whatever undermines it before that.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useApi } from "../api.ts";
import { useAction, useLoad } from "../hooks.ts";
import { REFRESH_SECONDS } from "../overview.ts";
import type { GoalReport, Report } from "../../generated/console.ts";
import { Card, Failure, Message, Notice, visitorCount, When, whole } from "../ui.tsx";
import { Comparison, Segments } from "./intervals.tsx";
import { Learning, Maturity } from "./shares.tsx";
import { Trend } from "./trend.tsx";
import { VerdictCard } from "./verdict.tsx";

function hintFor({ measure, better, guardrail, verdict }: GoalReport, isPrimary: boolean): string {
  const unit = measure === "value" ? "In value per visitor" : "In percentage points";
  const scale = `${unit}${better === "lower" ? "; lower is better" : ""}.`;
  if (isPrimary) return `${scale} The 95% intervals stay valid however often you look.`;
  return guardrail ? `A guardrail. ${scale}` : `A secondary goal. ${verdict.text} ${scale}`;
}

export function ResultsOf({ flag }: { flag: string }): VNode {
  const [api, exporting] = [useApi(), useAction()];
  const [run, setRun] = useState<string>();
  const [chosenGoal, setGoal] = useState("");
  const route = `results/${flag}?${run === undefined ? "" : new URLSearchParams({ run })}`;
  const loaded = useLoad(() => api.json<Report>("GET", route), route, REFRESH_SECONDS);

  const download = async (): Promise<void> => {
    const href = URL.createObjectURL(await (await api.call("GET", `${route}&format=csv`)).blob());
    Object.assign(document.createElement("a"), { href, download: `${flag}.csv` }).click();
    URL.revokeObjectURL(href);
  };
  return (
    <When loaded={loaded}>
      {(results) => {
        const { baseline, visitors } = results;
        const goal = Object.hasOwn(results.goals, chosenGoal) ? chosenGoal : results.primary;
        const shown = results.goals[goal]!;
        return (
          <>
            <Alarms results={results} />
            <VerdictCard results={results} isCurrent={run === undefined} />
            <div class="actions filters">
              <Choice label="Goal" value={goal} options={Object.keys(results.goals)} onChange={setGoal} />
              <Choice label="Run" value={results.run} options={results.runs.map((one) => one.run)} onChange={setRun} />
              <button onClick={() => exporting.run(download)}>Export CSV</button>
            </div>
            <Failure error={exporting.error} />
            {visitors > 0 && (
              <>
                <Card title={`Difference from ${baseline}`} hint={hintFor(shown, goal === results.primary)}>
                  <Comparison goal={shown} baseline={baseline} />
                  {shown.suggestedCap && (
                    <p class="muted">
                      A few large orders make this slow to judge. With a cap of about {shown.suggestedCap} on the{" "}
                      <a href="#/edit/goals">goal</a>, a new run would end sooner.
                    </p>
                  )}
                </Card>
                <Card
                  title="Rate over time"
                  hint="Of all the visitors who had first seen the experiment by each day (UTC)."
                >
                  <Trend days={shown.days} />
                </Card>
                <Card
                  title="Segments"
                  hint="By device and source. Among many segments one may stand out by chance: take it as an idea for the next test."
                >
                  <Segments goal={shown} baseline={baseline} />
                </Card>
              </>
            )}
            {results.bandits.map((bandit) => (
              <Learning bandit={bandit} arms={shown.variants} />
            ))}
            <Maturity stages={results.maturity} />
          </>
        );
      }}
    </When>
  );
}

function Alarms({ results: { srm, health, verdict } }: { results: Report }): VNode {
  const arms = Object.entries(health);
  return (
    <>
      {srm.mismatch && (
        <Notice tone="bad">
          <b>Sample-ratio mismatch.</b> The arms got{" "}
          {arms.map(([name, arm]) => `${whole(arm.visitors)} (${name})`).join(" and ")}, which their weights cannot
          explain (p = {srm.p.toPrecision(2)}). Find the cause, then begin a new run.
        </Notice>
      )}
      {verdict.harmed.map(({ variant, goal }) => (
        <Notice tone="bad">
          <b>
            {variant} harms the guardrail {goal}.
          </b>{" "}
          It is clearly worse there than the baseline.
        </Notice>
      ))}
      {arms.flatMap(([name, arm]) =>
        arm.details.map(({ detail, visitors }) => (
          <Notice tone="bad">
            <b>
              {whole(visitors)} of {visitorCount(arm.visitors)} in {name} did not see its change.
            </b>{" "}
            <Message text={detail} />. They are counted all the same, which hides any effect.
          </Notice>
        )),
      )}
    </>
  );
}

const Choice = ({
  label,
  value,
  options,
  onChange,
}: {
  label: string;
  value: string;
  options: string[];
  onChange: (value: string) => void;
}): VNode => (
  <label class="inline">
    {label}
    <select value={value} onChange={(event) => onChange(event.currentTarget.value)}>
      {options.map((option) => (
        <option>{option}</option>
      ))}
    </select>
  </label>
);
