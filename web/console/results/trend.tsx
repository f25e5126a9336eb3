// Each arm's cumulative rate or value per visitor, day by day.
import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import type { GoalReport } from "../../generated/console.ts";
import { percent } from "../ui.tsx";

const HEIGHT = 220;
const DAY_SECONDS = 86_400;
/** Each can be told from the others on a light and on a dark ground. */
export const COLOURS: string[] = ["#5b6cf0", "#d9771c", "#1a9e8f", "#c2519c", "#8a8f3c", "#7f8796"];

const dayOf = (seconds: number): string =>
  new Date(seconds * 1000).toLocaleDateString("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });

function draw(box: HTMLElement, { days, measure }: GoalReport): uPlot {
  const byValue = measure === "value";
  const [arms, times] = [Object.keys(days[0]!.variants), days.map(({ day }) => Date.parse(day) / 1000)];
  const rates = arms.map((arm) => {
    let [visitors, reached] = [0, 0];
    return days.map(({ variants }) => {
      visitors += variants[arm]!.visitors;
      reached += byValue ? variants[arm]!.value.total : variants[arm]!.conversions;
      return visitors > 0 ? reached / visitors : null;
    });
  });
  const format = (own: number): string => (byValue ? own.toFixed(2) : percent(own));
  const colour = (name: string) => (): string => getComputedStyle(box).getPropertyValue(name);
  const axis = {
    stroke: colour("--muted"),
    ticks: { show: false },
    grid: { stroke: colour("--line"), width: 1 },
    font: "12px system-ui",
  };
  const series = arms.map((label, index): uPlot.Series => {
    const stroke = COLOURS[index % COLOURS.length];
    const value: uPlot.Series.Value = (_chart, rate) => format(rate ?? rates[index]!.at(-1) ?? 0);
    return { label, stroke, width: 2, points: { show: days.length < 30, size: 7, fill: stroke }, value };
  });
  const options: uPlot.Options = {
    width: box.clientWidth,
    height: HEIGHT,
    cursor: { y: false, drag: { x: false } },
    scales: {
      x: { time: false, range: [times[0]! - DAY_SECONDS / 2, times.at(-1)! + DAY_SECONDS / 2] },
      y: { range: (_chart, _least, most) => [0, most * 1.2 || 0.01] },
    },
    series: [{ label: "Up to", value: (_chart, time) => dayOf(time ?? times.at(-1)!) }, ...series],
    axes: [
      {
        ...axis,
        grid: { show: false },
        size: 30,
        incrs: [1, 2, 7, 14, 30, 90].map((step) => step * DAY_SECONDS),
        values: (_chart, ticks) => ticks.map(dayOf),
      },
      { ...axis, values: (_chart, ticks) => ticks.map(format) },
    ],
  };
  return new uPlot(options, [times, ...rates], box);
}

export function Trend({ goal }: { goal: GoalReport }): VNode {
  const box = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const element = box.current!;
    const chart = draw(element, goal);
    const resizing = new ResizeObserver(() => chart.setSize({ width: element.clientWidth, height: HEIGHT }));
    resizing.observe(element);
    return () => {
      resizing.disconnect();
      chart.destroy();
    };
  }, [goal.measure, JSON.stringify(goal.days)]);
  return (
    <div ref={box} class="trend" role="img" aria-label="Each variant over time. The CSV export has the figures." />
  );
}
