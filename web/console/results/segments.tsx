// One goal by device and source.
import type { VNode } from "preact";
import type { ArmReport, GoalReport } from "../../generated/console.ts";
import { percent, visitorCount } from "../ui.tsx";
import { Axis, Interval, points, reachOf, signed } from "./scale.tsx";

export function Segments({ goal, baseline }: { goal: GoalReport; baseline: string }): VNode {
  const byValue = goal.measure === "value";
  const figure = (arm: ArmReport): string => (byValue ? arm.value.perVisitor.toFixed(2) : percent(arm.rate));
  const format = byValue ? (amount: number): string => signed(amount, 2) : points;
  const rows = Object.entries(goal.segments).flatMap(([segment, { variants }]) =>
    Object.entries(variants).flatMap(([name, arm]) => {
      const difference = byValue ? arm.value.difference : arm.difference;
      return name === baseline ? [] : [{ segment, name, arm, difference, base: variants[baseline]! }];
    }),
  );
  const reach = reachOf(rows.flatMap(({ difference }) => difference ?? []));
  return (
    <div>
      {rows.map(({ segment, name, arm, difference, base }) => (
        <div class="standing">
          <b>
            {segment}: {name}
          </b>
          <div>
            {figure(arm)} against {figure(base)}
            <div class="muted">{visitorCount(arm.visitors)}</div>
          </div>
          <div>
            {difference && format(difference.estimate)}
            <div class="muted">
              {difference ? `${format(difference.low)} to ${format(difference.high)}` : "Not compared yet"}
            </div>
          </div>
          {difference && <Interval of={difference} reach={reach} standing={arm.standing} />}
        </div>
      ))}
      <Axis reach={reach} format={format} />
    </div>
  );
}
