// An experiment's results: warnings first, then the verdict, then the detail.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useApi } from "../api.ts";
import { useAction, useGet } from "../hooks.ts";
import { REFRESH_SECONDS } from "../flags/overview.ts";
import type { Report } from "../../generated/console.ts";
import { Card, Dropdown, Failure, Message, moment, Notice, visitorCount, When, whole } from "../ui.tsx";
import { useTitles } from "../rules/unpublished-rules.ts";
import { Goals } from "./goals.tsx";
import { Segments } from "./segments.tsx";
import { BanditWeights, Maturity } from "./shares.tsx";
import { Trend } from "./trend.tsx";
import { VerdictCard } from "./verdict.tsx";

export function ResultsOf({ flag, isOver }: { flag: string; isOver: boolean }): VNode {
  const [api, exporting] = [useApi(), useAction()];
  const [run, setRun] = useState<string>();
  const [chosenGoal, setGoal] = useState("");
  const goalTitle = useTitles("goals");
  const route = `results/${flag}?${run === undefined ? "" : new URLSearchParams({ run })}`;
  const loaded = useGet<Report>(route, REFRESH_SECONDS);

  const download = async (): Promise<void> => {
    const href = URL.createObjectURL(await (await api.call("GET", `${route}&format=csv`)).blob());
    Object.assign(document.createElement("a"), { href, download: `${flag}.csv` }).click();
    URL.revokeObjectURL(href);
  };
  return (
    <When loaded={loaded}>
      {(results) => {
        const { baseline, visitors } = results;
        const [goals, runs] = [Object.keys(results.goals), results.runs.map((one) => one.run)];
        const goal = goals.includes(chosenGoal) ? chosenGoal : results.primary;
        const shown = results.goals[goal]!;
        return (
          <>
            <Alarms results={results} />
            <VerdictCard results={results} isCurrent={run === undefined} isOver={isOver} />
            {visitors > 0 && <Goals results={results} />}
            <div class="actions filters">
              <Dropdown inline label="In detail" value={goal} options={goals} nameOf={goalTitle} onChange={setGoal} />
              {runs.length > 1 && (
                <Dropdown
                  inline
                  label="Counted since"
                  value={results.run}
                  options={runs}
                  nameOf={(salt) => moment(results.runs[runs.indexOf(salt)]!.began)}
                  onChange={setRun}
                />
              )}
              <button onClick={() => exporting.run(download)}>Export CSV</button>
            </div>
            <Failure error={exporting.error} />
            {visitors > 0 && (
              <>
                <Card
                  title={shown.measure === "value" ? "Money per visitor over time" : "Rate over time"}
                  hint="Of all the visitors who had first seen the experiment by each day (UTC)."
                >
                  <Trend goal={shown} />
                </Card>
                <Card
                  title="Segments"
                  hint="Among many segments one may stand out by chance: take it as an idea for the next test."
                >
                  <Segments goal={shown} baseline={baseline} />
                </Card>
              </>
            )}
            {results.bandits.map((bandit) => (
              <BanditWeights bandit={bandit} arms={shown.variants} />
            ))}
            <Maturity stages={results.maturity} />
          </>
        );
      }}
    </When>
  );
}

function Alarms({ results: { srm, health, verdict, closed } }: { results: Report }): VNode {
  const [arms, goalTitle] = [Object.entries(health), useTitles("goals")];
  return (
    <>
      {closed && (
        <Notice tone="plain">
          Counting stopped on {moment(closed.at)}. What visitors do later changes nothing here.
        </Notice>
      )}
      {srm.mismatch && (
        <Notice tone="bad">
          <b>Visitors were not split as planned.</b> The variants got{" "}
          {arms.map(([name, arm]) => `${whole(arm.visitors)} (${name})`).join(" and ")}, which chance cannot explain: a
          sample-ratio mismatch. Ask a developer to find the cause, then start the test afresh.
        </Notice>
      )}
      {verdict.harmed.map(({ variant, goal }) => (
        <Notice tone="bad">
          <b>
            {variant} harms the guardrail {goalTitle(goal)}.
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
