// Arms against the baseline, with each interval drawn against zero.
import type { VNode } from "preact";
import type { ArmReport, Difference, GoalReport } from "../../generated/console.ts";
import { percent, Table, whole } from "../ui.tsx";

/** As for a verdict: under this, an interval that misses zero is not yet evidence. */
const MIN_VISITORS = 100;

const signed = (number: number, digits: number): string =>
  `${number < 0 ? "−" : "+"}${Math.abs(number).toFixed(digits)}`;
/** With a handful of visitors an interval can be wider than any difference of rates. */
const points = (share: number): string => signed(Math.max(-1, Math.min(1, share)) * 100, 1);

/** The distance from zero to either edge, shared by a table's rows. */
const reachOf = (arms: ArmReport[]): number =>
  1.1 * Math.max(0.001, ...arms.flatMap(({ difference }) => (difference ? [-difference.low, difference.high] : [])));

const baselineFirst = (arms: Record<string, ArmReport>, baseline: string): [string, ArmReport][] =>
  Object.entries(arms).toSorted(([a], [b]) => Number(b === baseline) - Number(a === baseline));

function Interval({
  difference: { estimate, low, high },
  reach,
  thin,
}: {
  difference: Difference;
  reach: number;
  thin: boolean;
}): VNode {
  const at = (share: number): string => `${50 + (share / reach) * 50}%`;
  return (
    <svg class={`interval ${thin ? "" : low > 0 ? "good" : high < 0 ? "bad" : ""}`} aria-hidden="true">
      <line class="zero" x1="50%" x2="50%" y1="0" y2="100%" />
      <line class="range" x1={at(low)} x2={at(high)} y1="50%" y2="50%" />
      <circle cx={at(estimate)} cy="50%" r="5" />
    </svg>
  );
}

const Cells = ({
  arm: { difference, visitors },
  isBaseline,
  reach,
}: {
  arm: ArmReport;
  isBaseline: boolean;
  reach: number;
}): VNode =>
  difference ? (
    <>
      <td>
        {points(difference.estimate)}{" "}
        <span class="muted">
          ({points(difference.low)} to {points(difference.high)})
        </span>
      </td>
      <td class="drawn">
        <Interval difference={difference} reach={reach} thin={visitors < MIN_VISITORS} />
      </td>
    </>
  ) : (
    <>
      <td class="muted">{isBaseline ? "baseline" : "not compared yet"}</td>
      <td />
    </>
  );

export function Comparison({ arms, baseline }: { arms: Record<string, ArmReport>; baseline: string }): VNode {
  const [reach, hasValues] = [reachOf(Object.values(arms)), Object.values(arms).some((arm) => arm.value.total !== 0)];
  const heading = [
    "Variant",
    "Visitors",
    "Converted",
    "Rate",
    ...(hasValues ? ["Value per visitor"] : []),
    "Difference",
    "Against zero",
  ];
  return (
    <Table label="Variants" heading={heading}>
      {baselineFirst(arms, baseline).map(([name, arm]) => (
        <tr>
          <th scope="row">{name}</th>
          <td>{whole(arm.visitors)}</td>
          <td>{whole(arm.conversions)}</td>
          <td>{percent(arm.rate)}</td>
          {hasValues && (
            <td>
              {arm.value.perVisitor.toFixed(2)}{" "}
              {arm.value.difference && (
                <span class="muted">
                  ({signed(arm.value.difference.low, 2)} to {signed(arm.value.difference.high, 2)})
                </span>
              )}
            </td>
          )}
          <Cells arm={arm} isBaseline={name === baseline} reach={reach} />
        </tr>
      ))}
    </Table>
  );
}

export function Segments({ segments, baseline }: { segments: GoalReport["segments"]; baseline: string }): VNode {
  const rows = Object.entries(segments).flatMap(([segment, { variants }]) =>
    Object.entries(variants).flatMap(([name, arm]) =>
      name === baseline ? [] : [{ segment, name, arm, base: variants[baseline]! }],
    ),
  );
  const reach = reachOf(rows.map(({ arm }) => arm));
  return (
    <Table
      label="Segments"
      heading={["Segment", "Variant", "Visitors", "Rate", `Rate in ${baseline}`, "Difference", "Against zero"]}
    >
      {rows.map(({ segment, name, arm, base }) => (
        <tr>
          <th scope="row">{segment}</th>
          <td>{name}</td>
          <td>{whole(arm.visitors)}</td>
          <td>{percent(arm.rate)}</td>
          <td>{percent(base.rate)}</td>
          <Cells arm={arm} isBaseline={false} reach={reach} />
        </tr>
      ))}
    </Table>
  );
}
