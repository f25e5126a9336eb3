// Intervals drawn on a scale that a goal's variants share.
import type { VNode } from "preact";
import type { Lift, Standing } from "../../generated/console.ts";

export const signed = (number: number, digits: number): string =>
  `${number < 0 ? "−" : "+"}${Math.abs(number).toFixed(digits)}`;

/** With a handful of visitors an interval can be wider than any difference of rates. */
export const points = (share: number): string => `${signed(Math.max(-1, Math.min(1, share)) * 100, 1)} points`;

/** A round distance from zero to either edge, which holds all of these. */
export function reachOf(intervals: Lift[]): number {
  const most = Math.max(0.001, ...intervals.flatMap(({ low, high }) => [-low, high]));
  const unit = 10 ** Math.floor(Math.log10(most));
  return unit * ([1, 2, 4, 6].find((step) => step * unit >= most) ?? 10);
}

/** It is coloured by the verdict's standard, so that it never shows a win where the verdict sees none. */
export function Interval({ of, reach, standing }: { of: Lift; reach: number; standing?: Standing }): VNode {
  const at = (share: number): string => `${50 + (share / reach) * 50}%`;
  return (
    <svg class={`interval ${standing ? { better: "good", worse: "bad" }[standing] : ""}`} aria-hidden="true">
      {[0, 25, 50, 75, 100].map((x) => (
        <line class={x === 50 ? "zero" : "tick"} x1={`${x}%`} x2={`${x}%`} y1="0" y2="100%" />
      ))}
      <line class="range" x1={at(of.low)} x2={at(of.high)} y1="50%" y2="50%" />
      <circle cx={at(of.estimate)} cy="50%" r="5" />
    </svg>
  );
}

export const Axis = ({ reach, format }: { reach: number; format: (number: number) => string }): VNode => (
  <div class="axis" aria-hidden="true">
    <span>{format(-reach)}</span>
    <span>no change</span>
    <span>{format(reach)}</span>
  </div>
);
