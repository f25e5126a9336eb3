// The History screen: past revisions, their differences, and rolling back.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useApi } from "../api.ts";
import { Difference } from "../rules/difference.tsx";
import { useUnpublished } from "../rules/unpublished-rules.ts";
import { ForEditors } from "../auth/for-editors.tsx";
import { useAction, useGet, useLoad } from "../hooks.ts";
import { ActivityLog, sentence } from "./activity.tsx";
import type { Activity, ActivityList, RevisionEntry, RevisionList } from "../../generated/console.ts";
import { Badge, Card, Failure, moment, Title, When } from "../ui.tsx";

export function History(): VNode {
  const [api, unpublished, rollback] = [useApi(), useUnpublished(), useAction()];
  const [pages, setPages] = useState(1);
  const [chosen, setChosen] = useState<number>();
  const list = useLoad(async () => {
    const entries: RevisionEntry[] = [];
    for (let page = 0; page < pages; page++) {
      const route = `revisions?before=${entries.at(-1)?.revision ?? ""}`;
      entries.push(...(await api.json<RevisionList>("GET", route)).revisions);
    }
    return entries;
  }, String(pages));

  const activity = useGet<ActivityList>("activity", 0, String(list.value?.[0]?.revision)).value?.activity;
  // The newest activity is enough: older revisions go by their cause alone.
  const told = (revision: number): Activity | undefined => activity?.findLast((entry) => entry.revision === revision);

  const rollBack = (revision: number, live: number): void =>
    rollback.run(async () => {
      await api.call("POST", "rollback", { revision }, live).finally(list.reload);
      setChosen(undefined);
      await unpublished.catchUp();
    });
  return (
    <>
      <Title text="History" />
      <Failure error={rollback.error} />
      <When loaded={list}>
        {(entries) => {
          const live = entries[0]!.revision;
          const shown = chosen ?? live;
          return (
            <div class="columns">
              <nav class="list" aria-label="Revisions">
                {entries.map(({ revision, at, cause }) => (
                  <button key={revision} aria-current={revision === shown} onClick={() => setChosen(revision)}>
                    Revision {revision} {revision === live && <Badge tone="good">live</Badge>}
                    <small>
                      {told(revision) ? sentence(told(revision)!) : cause} {moment(at)}
                    </small>
                  </button>
                ))}
                {entries.at(-1)!.revision > 1 && <button onClick={() => setPages(pages + 1)}>Older…</button>}
              </nav>
              {shown === live ? (
                <Card title={`What revision ${live} changed`}>
                  <Between from={live - 1} to={live} />
                </Card>
              ) : (
                <Card
                  title={`What a return to revision ${shown} would change`}
                  hint="It becomes a new revision. Pauses stay as they are."
                >
                  <Between from={live} to={shown} />
                  <ForEditors>
                    <button class="primary" onClick={() => rollBack(shown, live)}>
                      Roll back to revision {shown}
                    </button>
                  </ForEditors>
                </Card>
              )}
            </div>
          );
        }}
      </When>
      <ActivityLog key={list.value?.[0]?.revision} />
    </>
  );
}

function Between({ from, to }: { from: number; to: number }): VNode {
  const api = useApi();
  const texts = useLoad(
    () => Promise.all([from, to].map(async (number) => (number ? (await api.rules(number)).text : ""))),
    `${from} ${to}`,
  );
  return <When loaded={texts}>{([before, after]) => <Difference before={before!} after={after!} />}</When>;
}
