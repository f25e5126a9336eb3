// The site's audience: visits by maturity over time, and the use of features.
import type { VNode } from "preact";
import type { Audience as Counts } from "../../generated/console.ts";
import { useUnpublished } from "../rules/unpublished-rules.ts";
import { ForEditors } from "../auth/for-editors.tsx";
import { useGet } from "../hooks.ts";
import { set } from "../rules/jsonc.ts";
import { Share, stageRows, STAGES } from "../results/shares.tsx";
import { COLOURS } from "../results/trend.tsx";
import { Card, Empty, percent, Table, Title, When, whole } from "../ui.tsx";

const DAYS_SHOWN = 60;
const DAY_MS = 86_400_000;

export function Audience(): VNode {
  const unpublished = useUnpublished();
  const loaded = useGet<Counts>("audience", 60, String(unpublished.basis.number));
  return (
    <>
      <Title text="Audience" />
      <When loaded={loaded}>
        {({ counting, visits, maturity, features, days }) => (
          <>
            {!counting && (
              <Empty title="Visits are not being counted">
                Counting them adds Edgewise's script to every page, and keeps pages out of shared caches.{" "}
                <ForEditors>
                  <button onClick={() => unpublished.review(set(unpublished.text, ["settings", "audience"], true))}>
                    Count visits
                  </button>
                </ForEditors>
              </Empty>
            )}
            {counting && visits === 0 && <Empty title="No visits yet">They appear here within a minute.</Empty>}
            {visits > 0 && (
              <>
                <Card
                  title="Visits by maturity"
                  hint="By day (UTC), and by how well the visitor knew the site when the visit began."
                >
                  <Days days={days} />
                  <Stages maturity={maturity} visits={visits} />
                </Card>
                <Features features={Object.entries(features).toSorted((a, b) => b[1] - a[1])} />
              </>
            )}
          </>
        )}
      </When>
    </>
  );
}

function Stages({ maturity, visits }: Pick<Counts, "maturity" | "visits">): VNode {
  const rows = stageRows(maturity, visits).map(([stage, ...figures], index) => [
    <>
      <span class="swatch" style={{ background: COLOURS[index] }} /> {stage}
    </>,
    ...figures,
  ]);
  return <Table label="Maturity" heading={["Stage", "Visits", "Share"]} rows={rows} />;
}

function Days({ days }: Pick<Counts, "days">): VNode {
  const last = Date.parse(days.at(-1)!.day);
  const length = Math.max(7, Math.min(DAYS_SHOWN, (last - Date.parse(days[0]!.day)) / DAY_MS + 1));
  const shown = Array.from({ length }, (_, index) => {
    const day = new Date(last - (length - 1 - index) * DAY_MS).toISOString().slice(0, 10);
    return days.find((one) => one.day === day) ?? { day, visits: 0, maturity: {} };
  });
  const most = Math.max(...shown.map(({ visits }) => visits));
  return (
    <div role="img" aria-label={shown.map(({ day, visits }) => `${day}: ${visits}`).join(", ")}>
      <small class="muted">{whole(most)} on the busiest day</small>
      <div class="days">
        {shown.map(({ day, visits, maturity }) => (
          <div title={`${day}: ${whole(visits)}`}>
            {STAGES.map((stage, index) => (
              <span style={{ height: percent((maturity[stage] ?? 0) / most), background: COLOURS[index] }} />
            ))}
          </div>
        ))}
      </div>
      <small class="heading muted">
        <span>{shown[0]!.day}</span>
        <span>{shown.at(-1)!.day}</span>
      </small>
    </div>
  );
}

function Features({ features }: { features: [string, number][] }): VNode {
  const rows = features.map(([name, count]) => [name, <Share share={count / features[0]![1]} text={whole(count)} />]);
  return (
    <Card
      title="Features"
      hint="How many visitors have used each. The site reports them with edgewise.track(name, { feature })."
    >
      {rows[0] && <Table label="Features" heading={["Feature", "Visitors"]} rows={rows} />}
    </Card>
  );
}
