// The card with the verdict, its cautions, and what was tested.
import type { VNode } from "preact";
import type { Report } from "../../generated/console.ts";
import { useLiveValue } from "../rules/unpublished-rules.ts";
import { effectOf } from "../rules/sentences.ts";
import { baselineFirst } from "./goals.tsx";
import { Badge, moment, visitorCount, whole } from "../ui.tsx";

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
  const text = verdict.text.replace(/^(Too early to say|No verdict): (.)/, (_all, _lead, letter: string) =>
    letter.toUpperCase(),
  );
  return (
    <section class={`card verdict ${verdict.state}`}>
      <div>
        <h2>{endedOpen ? "It ended without a winner" : headline(results)}</h2>
        {!endedOpen && <p>{text}</p>}
        {!isOver && <Outlook results={results} />}
        {verdict.cautions.map((caution) => (
          <p>
            <Badge tone="warn">caution</Badge> {caution}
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
