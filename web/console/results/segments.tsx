// One goal by device, by source, or by both.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ArmReport, GoalReport } from "../../generated/console.ts";
import { Choice, percent, visitorCount } from "../ui.tsx";
import { Axis, Interval, points, reachOf, signed } from "./scale.tsx";

const SPLITS = { devices: "Device", sources: "Source", segments: "Device and source" };

export function Segments({ goal, baseline }: { goal: GoalReport; baseline: string }): VNode {
  const [split, setSplit] = useState<keyof typeof SPLITS>("devices");
  const byValue = goal.measure === "value";
  const figure = (arm: ArmReport): string => (byValue ? arm.value.perVisitor.toFixed(2) : percent(arm.rate));
  const format = byValue ? (amount: number): string => signed(amount, 2) : points;
  const rows = Object.entries(goal[split]).flatMap(([segment, { variants }]) =>
    Object.entries(variants).flatMap(([name, arm]) => {
      const difference = byValue ? arm.value.difference : arm.difference;
      return name === baseline ? [] : [{ segment, name, arm, difference, base: variants[baseline]! }];
    }),
  );
  const reach = reachOf(rows.flatMap(({ difference }) => difference ?? []));
  return (
    <div>
      <Choice label="Split by" value={split} options={SPLITS} onChange={setSplit} />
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
