// Every goal and guardrail, with each variant against the baseline.
import type { VNode } from "preact";
import type { ArmReport, Lift, Report } from "../../generated/console.ts";
import { useTitles } from "../rules/unpublished-rules.ts";
import { Badge, Card, percent, whole } from "../ui.tsx";
import { Axis, Interval, points, reachOf, signed } from "./scale.tsx";

const relative = (share: number): string => `${signed(share * 100, Math.abs(share) < 0.1 ? 1 : 0)}%`;
const amount = (value: number): string => signed(value, 2);

/** An interval from below −100% to above +100% says nothing. */
const isInformative = (lift: Lift): boolean => lift.low >= -1 || lift.high <= 1;

export const baselineFirst = <T,>(variants: Record<string, T>, baseline: string): [string, T][] =>
  Object.entries(variants).toSorted(([a], [b]) => Number(b === baseline) - Number(a === baseline));

export function Goals({ results, results: { goals, primary, baseline } }: { results: Report }): VNode {
  const ordered = baselineFirst(goals, primary).toSorted(([, a], [, b]) => Number(a.guardrail) - Number(b.guardrail));
  return (
    <Card
      title={`Each variant against ${baseline}`}
      hint="The dot is the best guess. The true effect lies within the bar, with 95% confidence, however often you look."
    >
      {ordered.map(([name]) => (
        <Goal key={name} name={name} results={results} />
      ))}
    </Card>
  );
}

function Goal({ name, results: { goals, primary, baseline } }: { name: string; results: Report }): VNode {
  const goal = goals[name]!;
  const title = useTitles("goals")(name);
  const arms = baselineFirst(goal.variants, baseline);
  const differenceOf = (arm: ArmReport): Lift | undefined =>
    goal.measure === "value" ? arm.value.difference : arm.difference;
  // A lift is a share of the baseline, which may not have converted yet. Its interval is the wider for that baseline's own
  // doubt, and may hold zero where the verdict, which goes by the difference, is clear.
  const byLift = arms.every(([, arm]) =>
    arm.lift ? isInformative(arm.lift) && (!arm.standing || arm.lift.low * arm.lift.high > 0) : !differenceOf(arm),
  );
  const effectOf = (arm: ArmReport): Lift | undefined => (byLift ? arm.lift : differenceOf(arm));
  const format = byLift ? relative : goal.measure === "value" ? amount : points;
  const effects = arms.flatMap(([, arm]) => effectOf(arm) ?? []);
  const [reach, hasMoney] = [reachOf(effects), arms.some(([, arm]) => arm.value.total !== 0)];
  return (
    <section class="goal" aria-label={`Goal ${title}`}>
      <h3>
        {title} <Badge>{name === primary ? "main goal" : goal.guardrail ? "guardrail" : "also measured"}</Badge>{" "}
        {goal.measure === "value" && <Badge>by money per visitor</Badge>}{" "}
        {goal.better === "lower" && <Badge>lower is better</Badge>}
      </h3>
      {arms.map(([variant, arm]) => {
        const effect = effectOf(arm);
        return (
          <div class="standing">
            <b>{variant}</b>
            <div>
              {percent(arm.rate)}{" "}
              <span class="muted">
                {whole(arm.conversions)} of {whole(arm.visitors)}
              </span>
              {hasMoney && (
                <div>
                  {arm.value.perVisitor.toFixed(2)} per visitor{" "}
                  <span class="muted">{whole(Math.round(arm.value.total))} in all</span>
                </div>
              )}
            </div>
            <div>
              {effect ? (
                <>
                  <b>{format(effect.estimate)}</b> {!byLift && arm.lift && `(${relative(arm.lift.estimate)}) `}
                  {arm.standing && (
                    <Badge tone={arm.standing === "better" ? "good" : "bad"}>clearly {arm.standing}</Badge>
                  )}
                  <div class="muted">
                    {format(effect.low)} to {format(effect.high)}
                  </div>
                </>
              ) : (
                variant !== baseline && <span class="muted">Too few to compare</span>
              )}
            </div>
            {effect && <Interval of={effect} reach={reach} standing={arm.standing} />}
          </div>
        );
      })}
      {effects[0] && <Axis reach={reach} format={format} />}
      {goal.suggestedCap && (
        <p class="muted">
          A few large orders make this slow to judge. With a cap of about {goal.suggestedCap} on the{" "}
          <a href="#/edit/goals">goal</a>, a test that starts afresh would end sooner.
        </p>
      )}
    </section>
  );
}
