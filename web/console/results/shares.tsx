// Results that are shares of a whole: a bandit's weights, and the spread of maturity.
import type { ComponentChildren, VNode } from "preact";
import type { ArmReport, BanditReport } from "../../generated/console.ts";
import { Card, percent, Table, whole } from "../ui.tsx";

export const STAGES: string[] = ["new", "onboarding", "active", "power", "dormant"];

export const Share = ({ share, text = percent(share, 0) }: { share: number; text?: string }): VNode => (
  <>
    <span class="bar">
      <span style={{ width: percent(Math.min(1, share)) }} />
    </span>
    {text}
  </>
);

export function BanditWeights({ bandit, arms }: { bandit: BanditReport; arms: Record<string, ArmReport> }): VNode {
  const { rule, needsPerArm, weights } = bandit;
  if (!weights) {
    const rows = Object.entries(arms).map(([name, { visitors }]) => [
      name,
      <Share share={visitors / needsPerArm} text={`${whole(visitors)} of ${needsPerArm}`} />,
    ]);
    return (
      <Card
        title={`Bandit, rule ${rule}`}
        hint={`Weights stay even until each variant has had ${needsPerArm} visitors.`}
      >
        <Table label="Learning progress" heading={["Variant", "Progress"]} rows={rows} />
      </Card>
    );
  }
  const rows = Object.entries(weights).map(([segment, shares]) => [
    segment,
    ...Object.values(shares).map((share) => <Share share={share} />),
  ]);
  return (
    <Card
      title={`Bandit, rule ${rule}`}
      hint="It is learning: these are each segment's weights for new visitors. Moving visitors toward the leader biases the estimates above."
    >
      <Table label="Weights" heading={["Segment", ...Object.keys(Object.values(weights)[0] ?? {})]} rows={rows} />
    </Card>
  );
}

/** For each stage of maturity: its name, its count, and its share. */
export const stageRows = (counts: Record<string, number>, total: number): ComponentChildren[][] =>
  STAGES.map((stage) => [stage, whole(counts[stage] ?? 0), <Share share={(counts[stage] ?? 0) / total} />]);

export function Maturity({ stages }: { stages: Record<string, number> }): VNode | null {
  const total = Object.values(stages).reduce((sum, count) => sum + count, 0);
  return total === 0 ? null : (
    <Card title="Maturity" hint="Of the visitors, when they were first counted.">
      <Table label="Maturity" heading={["Stage", "Visitors", "Share"]} rows={stageRows(stages, total)} />
    </Card>
  );
}
