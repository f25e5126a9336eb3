// Results that are shares of a whole: a bandit's weights, and the spread of maturity.
import type { VNode } from "preact";
import type { ArmReport, BanditReport } from "../../generated/console.ts";
import { Card, percent, Table, whole } from "../ui.tsx";

export const STAGES: string[] = ["new", "onboarding", "active", "power", "dormant"];

export const Share = ({ share, text = percent(share, 0) }: { share: number; text?: string }): VNode => (
  <td class="share">
    <span class="bar">
      <span style={{ width: percent(Math.min(1, share)) }} />
    </span>
    {text}
  </td>
);

export function BanditWeights({ bandit, arms }: { bandit: BanditReport; arms: Record<string, ArmReport> }): VNode {
  const { rule, needsPerArm, weights } = bandit;
  if (!weights) {
    return (
      <Card
        title={`Bandit, rule ${rule}`}
        hint={`Weights stay even until each variant has had ${needsPerArm} visitors.`}
      >
        <Table label="Learning progress" heading={["Variant", "Progress"]}>
          {Object.entries(arms).map(([name, { visitors }]) => (
            <tr>
              <th scope="row">{name}</th>
              <Share share={visitors / needsPerArm} text={`${whole(visitors)} of ${needsPerArm}`} />
            </tr>
          ))}
        </Table>
      </Card>
    );
  }
  return (
    <Card
      title={`Bandit, rule ${rule}`}
      hint="It is learning: these are each segment's weights for new visitors. Moving visitors toward the leader biases the estimates above."
    >
      <Table label="Weights" heading={["Segment", ...Object.keys(Object.values(weights)[0] ?? {})]}>
        {Object.entries(weights).map(([segment, shares]) => (
          <tr>
            <th scope="row">{segment}</th>
            {Object.values(shares).map((share) => (
              <Share share={share} />
            ))}
          </tr>
        ))}
      </Table>
    </Card>
  );
}

export function Maturity({ stages }: { stages: Record<string, number> }): VNode | null {
  const total = Object.values(stages).reduce((sum, count) => sum + count, 0);
  return total === 0 ? null : (
    <Card title="Maturity" hint="Of the visitors, when they were first counted.">
      <Table label="Maturity" heading={["Stage", "Visitors", "Share"]}>
        {STAGES.map((stage) => (
          <tr>
            <th scope="row">{stage}</th>
            <td>{whole(stages[stage] ?? 0)}</td>
            <Share share={(stages[stage] ?? 0) / total} />
          </tr>
        ))}
      </Table>
    </Card>
  );
}
