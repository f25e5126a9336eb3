// The card with the verdict, its cautions, and what was tested.
import type { VNode } from "preact";
import type { Report } from "../../generated/console.ts";
import { useLiveValue, useTitles } from "../rules/unpublished-rules.ts";
import { effectOf } from "../rules/sentences.ts";
import { baselineFirst } from "./goals.tsx";
import { Badge, moment, percent, visitorCount, whole } from "../ui.tsx";
import { signed } from "./scale.tsx";

export const HEADLINES: Record<Report["verdict"]["state"], string> = {
  winner: "There is a winner",
  undecided: "No winner so far",
  collecting: "Too early to say",
  mismatch: "No verdict",
};

function headline({ verdict: { winner, settled, state } }: Report): string {
  if (winner) return `${winner} wins`;
  return settled ? "No difference worth having" : HEADLINES[state];
}

/** The winner against the baseline, or else each variant: the two figures, and the lift from one to the other. */
function figures({ goals, primary, baseline, verdict }: Report): string[] {
  const { variants, measure } = goals[primary]!;
  const amount = (name: string): number =>
    measure === "value" ? variants[name]!.value.perVisitor : variants[name]!.rate;
  const said = (name: string): string =>
    measure === "value" ? `${amount(name).toFixed(2)} per visitor` : percent(amount(name));
  const compared = Object.keys(variants).filter((name) => name !== baseline && variants[name]!.visitors > 0);
  return (compared.includes(verdict.winner!) ? [verdict.winner!] : compared).map((name) => {
    const { lift } = variants[name]!;
    const change = lift ? `, a lift of ${signed(lift.estimate * 100, 0)}%` : "";
    return `${name} has ${said(name)} against ${said(baseline)} for ${baseline}${change}.`;
  });
}

/** The worker's sentence, with goals by their titles. Its range could be read as before and after, so that is reworded. */
function inPlainWords(text: string, { goals }: Report, titleOf: (goal: string) => string): string {
  const isTitled = (word: string): boolean => Object.hasOwn(goals, word) && titleOf(word) !== word;
  return text
    .replace(/^(Too early to say|No verdict): (.)/, (_all, _lead, letter: string) => letter.toUpperCase())
    .replace(/, by \S+ ([a-z ]+) \(from (\S+) to (\S+)\)/, ". The true difference is likely between $2 and $3 $1")
    .replace(/[\w-]+/g, (word) => (isTitled(word) ? `“${titleOf(word)}”` : word));
}

function Outlook({ results: { outlook, minimumLift, verdict } }: { results: Report }): VNode | null {
  if (!outlook.visitors || verdict.state === "mismatch") return null;
  const time =
    outlook.days === null ? "" : `, which is about ${whole(outlook.days)} day${outlook.days === 1 ? "" : "s"}`;
  return (
    <p>
      To find a lift of {minimumLift}%, it needs {whole(outlook.visitors)} more visitors{time}.
    </p>
  );
}

export function VerdictCard({
  results,
  isCurrent,
  isOver,
}: {
  results: Report;
  isCurrent: boolean;
  isOver: boolean;
}): VNode {
  const { verdict, simulated } = results;
  const endedOpen = isOver && !verdict.settled && ["collecting", "undecided"].includes(verdict.state);
  const titleOf = useTitles("goals");
  const hasFigures = verdict.state === "winner" || verdict.state === "undecided";
  return (
    <section class={`card verdict ${verdict.state}`}>
      <div>
        <h2>{endedOpen ? "It ended without a winner" : headline(results)}</h2>
        {hasFigures &&
          figures(results).map((line) => (
            <p>
              <b>{line}</b>
            </p>
          ))}
        {!endedOpen && <p>{inPlainWords(verdict.text, results, titleOf)}</p>}
        {!isOver && <Outlook results={results} />}
        {verdict.cautions.map((caution) => (
          <p>
            <Badge tone="warn">caution</Badge> {inPlainWords(caution, results, titleOf)}
          </p>
        ))}
        <p class="muted">
          {visitorCount(results.visitors)} since {moment(results.began)}{" "}
          {simulated > 0 && <Badge tone="warn">{whole(simulated)} simulated</Badge>}
        </p>
      </div>
      {isCurrent && <Tested results={results} />}
    </section>
  );
}

/** Only for the current run: an earlier one's variants may have said something else. */
function Tested({ results: { flag, health, baseline } }: { results: Report }): VNode {
  const { variants, slot } = Object(useLiveValue(["flags", flag]));
  return (
    <dl class="tested" aria-label="What was tested">
      {baselineFirst(health, baseline).map(([name]) => (
        <>
          <dt>{name}</dt>
          <dd>{variants?.[name] ? effectOf(variants[name], slot) : "It has been removed."}</dd>
        </>
      ))}
    </dl>
  );
}
