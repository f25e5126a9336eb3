// The activity log: who did what, and when.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Activity, ActivityList } from "../../generated/console.ts";
import { useGet } from "../hooks.ts";
import { useTitles } from "../rules/unpublished-rules.ts";
import { Card, moment, When } from "../ui.tsx";

export function sentence({ by, action, flag, variant, revision, gates }: Activity): string {
  const done = {
    deploy: `A deploy made revision ${revision} live.`,
    push: `${by} published revision ${revision}.`,
    pause: `${by} paused ${flag}.`,
    resume: `${by} resumed ${flag}.`,
    ship: `${by} shipped ${variant} of ${flag}.`,
    start: `${by} started ${flag}.`,
    rollback: `${by} rolled back, as revision ${revision}.`,
    withhold: `A change${flag ? ` to ${flag}` : ""} was held back, to keep a gate shut.`,
  }[action];
  return gates ? `${done} That may have opened ${gates.join(", ")}.` : done;
}

export function ActivityLog(): VNode {
  const [before, setBefore] = useState("");
  const titleOf = useTitles("flags");
  const page = useGet<ActivityList>(`activity?before=${before}`);
  return (
    <Card title="Activity">
      <When loaded={page}>
        {({ activity }) => (
          <>
            {activity.map((entry) => (
              <p>
                {sentence({ ...entry, flag: entry.flag && titleOf(entry.flag) })} {entry.note && <i>{entry.note}</i>}{" "}
                <span class="muted">{moment(entry.at)}</span>
              </p>
            ))}
            <div class="actions">
              {before && <button onClick={() => setBefore("")}>Newest</button>}
              {(activity.at(-1)?.number ?? 1) > 1 && (
                <button onClick={() => setBefore(String(activity.at(-1)!.number))}>Older…</button>
              )}
            </div>
          </>
        )}
      </When>
    </Card>
  );
}
