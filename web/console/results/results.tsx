// An experiment's results: the verdict first, and whatever undermines it before that.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useApi } from "../api.ts";
import { Promote } from "../controls.tsx";
import { useAction, useLoad } from "../hooks.ts";
import { REFRESH_SECONDS } from "../overview.ts";
import type { Report } from "../../generated/console.ts";
import { Badge, Card, Failure, Message, moment, Notice, visitorCount, When, whole } from "../ui.tsx";
import { Comparison, Segments } from "./intervals.tsx";
import { Learning, Maturity } from "./shares.tsx";
import { Trend } from "./trend.tsx";

const HEADLINES = {
  winner: "There is a winner",
  undecided: "No winner so far",
  collecting: "Too early to say",
  mismatch: "No verdict",
};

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
        const { verdict, baseline, visitors, simulated } = results;
        const goal = Object.hasOwn(results.goals, chosenGoal) ? chosenGoal : results.primary;
        const { variants, segments, days, verdict: ofGoal } = results.goals[goal]!;
        return (
          <>
            <Alarms results={results} />
            <section class={`card verdict ${verdict.state}`}>
              <div>
                <h2>{verdict.winner ? `${verdict.winner} wins` : HEADLINES[verdict.state]}</h2>
                <p>
                  {verdict.text.replace(/^(Too early to say|No verdict): (.)/, (_all, _lead, letter: string) =>
                    letter.toUpperCase(),
                  )}
                </p>
                <p class="muted">
                  {visitorCount(visitors)} since {moment(results.began)}{" "}
                  {simulated > 0 && <Badge tone="warn">{whole(simulated)} simulated</Badge>}
                </p>
              </div>
              {run === undefined && <Promote flag={flag} winner={verdict.winner} />}
            </section>
            <div class="actions filters">
              <Choice label="Goal" value={goal} options={Object.keys(results.goals)} onChange={setGoal} />
              <Choice label="Run" value={results.run} options={results.runs.map((one) => one.run)} onChange={setRun} />
              <button onClick={() => exporting.run(download)}>Export CSV</button>
            </div>
            <Failure error={exporting.error} />
            {visitors > 0 && (
              <>
                <Card
                  title={`Difference from ${baseline}`}
                  hint={
                    goal === results.primary
                      ? "In percentage points. The 95% intervals stay valid however often you look."
                      : `A secondary goal. ${ofGoal.text}`
                  }
                >
                  <Comparison arms={variants} baseline={baseline} />
                </Card>
                <Card
                  title="Rate over time"
                  hint="Of all the visitors who had first seen the experiment by each day (UTC)."
                >
                  <Trend days={days} />
                </Card>
                <Card
                  title="Segments"
                  hint="By device and source. Among many segments one may stand out by chance: take it as an idea for the next test."
                >
                  <Segments segments={segments} baseline={baseline} />
                </Card>
              </>
            )}
            {results.bandits.map((bandit) => (
              <Learning bandit={bandit} arms={variants} />
            ))}
            <Maturity stages={results.maturity} />
          </>
        );
      }}
    </When>
  );
}

function Alarms({ results: { srm, health } }: { results: Report }): VNode {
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
