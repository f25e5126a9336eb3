// Arms against the baseline, with each interval drawn against zero.
import type { VNode } from "preact";
import type { ArmReport, Difference, GoalReport, Lift } from "../../generated/console.ts";
import { percent, Table, whole } from "../ui.tsx";

const signed = (number: number, digits: number): string =>
  `${number < 0 ? "−" : "+"}${Math.abs(number).toFixed(digits)}`;
/** With a handful of visitors an interval can be wider than any difference of rates. */
const points = (share: number): string => signed(Math.max(-1, Math.min(1, share)) * 100, 1);

const amount = (value: number): string => signed(value, 2);
const relative = (share: number): string => signed(share * 100, 0);

/** The difference that the goal is judged by. */
const differenceOf = (arm: ArmReport, { measure }: GoalReport): Difference | undefined =>
  measure === "value" ? arm.value.difference : arm.difference;

/** The distance from zero to either edge, shared by a table's rows. */
const reachOf = (arms: ArmReport[], goal: GoalReport): number =>
  1.1 *
  Math.max(0.001, ...arms.flatMap((arm) => differenceOf(arm, goal) ?? []).flatMap(({ low, high }) => [-low, high]));

const baselineFirst = (arms: Record<string, ArmReport>, baseline: string): [string, ArmReport][] =>
  Object.entries(arms).toSorted(([a], [b]) => Number(b === baseline) - Number(a === baseline));

/** It is coloured by the verdict's standard, so that it never shows a win where the verdict sees none. */
function Interval({ difference, reach, arm }: { difference: Difference; reach: number; arm: ArmReport }): VNode {
  const at = (share: number): string => `${50 + (share / reach) * 50}%`;
  return (
    <svg class={`interval ${arm.standing ? { better: "good", worse: "bad" }[arm.standing] : ""}`} aria-hidden="true">
      <line class="zero" x1="50%" x2="50%" y1="0" y2="100%" />
      <line class="range" x1={at(difference.low)} x2={at(difference.high)} y1="50%" y2="50%" />
      <circle cx={at(difference.estimate)} cy="50%" r="5" />
    </svg>
  );
}

const Range = ({ of, written }: { of: Lift; written: (number: number) => string }): VNode => (
  <span class="muted">
    ({written(of.low)} to {written(of.high)})
  </span>
);

function Cells({
  arm,
  goal,
  isBaseline,
  reach,
}: {
  arm: ArmReport;
  goal: GoalReport;
  isBaseline: boolean;
  reach: number;
}): VNode {
  const [difference, written] = [differenceOf(arm, goal), goal.measure === "value" ? amount : points];
  return difference ? (
    <>
      <td>
        {written(difference.estimate)} <Range of={difference} written={written} />
      </td>
      <td class="drawn">
        <Interval difference={difference} reach={reach} arm={arm} />
      </td>
    </>
  ) : (
    <>
      <td class="muted">{isBaseline ? "baseline" : "not compared yet"}</td>
      <td />
    </>
  );
}

export function Comparison({ goal, baseline }: { goal: GoalReport; baseline: string }): VNode {
  const arms = Object.values(goal.variants);
  const [reach, hasValues] = [reachOf(arms, goal), arms.some((arm) => arm.value.total !== 0)];
  const counts = ["Variant", "Visitors", "Converted", "Rate", ...(hasValues ? ["Value per visitor"] : [])];
  return (
    <Table label="Variants" heading={[...counts, "Lift", "Difference", "Against zero"]}>
      {baselineFirst(goal.variants, baseline).map(([name, arm]) => (
        <tr>
          <th scope="row">{name}</th>
          <td>{whole(arm.visitors)}</td>
          <td>{whole(arm.conversions)}</td>
          <td>{percent(arm.rate)}</td>
          {hasValues && (
            <td>
              {arm.value.perVisitor.toFixed(2)}{" "}
              {goal.measure === "rate" && arm.value.difference && <Range of={arm.value.difference} written={amount} />}
            </td>
          )}
          <td>
            {arm.lift && (
              <>
                {relative(arm.lift.estimate)}% <Range of={arm.lift} written={relative} />
              </>
            )}
          </td>
          <Cells arm={arm} goal={goal} isBaseline={name === baseline} reach={reach} />
        </tr>
      ))}
    </Table>
  );
}

export function Segments({ goal, baseline }: { goal: GoalReport; baseline: string }): VNode {
  const rows = Object.entries(goal.segments).flatMap(([segment, { variants }]) =>
    Object.entries(variants).flatMap(([name, arm]) =>
      name === baseline ? [] : [{ segment, name, arm, base: variants[baseline]! }],
    ),
  );
  const reach = reachOf(
    rows.map(({ arm }) => arm),
    goal,
  );
  const measure = goal.measure === "value" ? "Value" : "Rate";
  const figure = (arm: ArmReport): string =>
    goal.measure === "value" ? arm.value.perVisitor.toFixed(2) : percent(arm.rate);
  return (
    <Table
      label="Segments"
      heading={["Segment", "Variant", "Visitors", measure, `${measure} in ${baseline}`, "Difference", "Against zero"]}
    >
      {rows.map(({ segment, name, arm, base }) => (
        <tr>
          <th scope="row">{segment}</th>
          <td>{name}</td>
          <td>{whole(arm.visitors)}</td>
          <td>{figure(arm)}</td>
          <td>{figure(base)}</td>
          <Cells arm={arm} goal={goal} isBaseline={false} reach={reach} />
        </tr>
      ))}
    </Table>
  );
}
