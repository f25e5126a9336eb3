// A draft's screen: the steps from its variants to its start.
import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import type { DraftLinks, ExperimentDraft } from "../../generated/drafts.ts";
import { useApi } from "../api.ts";
import { useUnpublished } from "../rules/unpublished-rules.ts";
import { ForEditors } from "../auth/for-editors.tsx";
import { useAction, useGet, useLoad, useWindowEvent } from "../hooks.ts";
import { REFRESH_SECONDS } from "../flags/overview.ts";
import { Badge, Card, Failure, Title, When } from "../ui.tsx";
import { AudienceStep } from "./audience.tsx";
import { GoalStep } from "./goal.tsx";
import { StartStep } from "./start.tsx";
import { VariantsStep } from "./variants.tsx";

export function DraftSteps({ id }: { id: string }): VNode {
  const [api, removal, route] = [useApi(), useAction(), `drafts/${id}`];
  const { isViewer } = useUnpublished();
  const loaded = useGet<ExperimentDraft>(route, REFRESH_SECONDS / 4);
  const askForLinks = async (): Promise<DraftLinks | undefined> =>
    isViewer ? undefined : api.json<DraftLinks>("POST", `${route}/links`);
  const links = useLoad(askForLinks, route, 30 * 60).value;
  /** By part: why its last change was refused. */
  const [refusals, setRefusals] = useState<Record<string, Error | undefined>>({});
  const saving = useRef<Promise<unknown>>(Promise.resolve());
  // The visual editor is in another tab.
  useWindowEvent("focus", loaded.reload);

  function amend(parts: Partial<ExperimentDraft>): void {
    const note = (error?: Error): void => {
      setRefusals((all) => ({ ...all, [Object.keys(parts)[0]!]: error }));
      loaded.reload();
    };
    saving.current = saving.current.then(() => api.call("PATCH", route, parts).then(() => note(), note));
  }
  const remove = (): unknown =>
    confirm("Delete this draft?") &&
    removal.run(() => api.call("DELETE", route).then(() => location.replace("#/flags")));
  return (
    <>
      <Title text={loaded.value?.name ?? "Draft"}>
        <ForEditors>
          <button onClick={remove}>Delete draft</button>
        </ForEditors>
      </Title>
      <Failure error={removal.error} />
      <When loaded={loaded}>
        {(draft) => {
          const step = { draft, amend, links };
          return (
            <fieldset class="unframed" disabled={isViewer}>
              <p class="muted subtitle">
                <Badge>draft</Badge> Begun by {draft.by}, and saved as you go. Visitors do not see it.
              </p>
              <Card title="1. Page" hint={draft.page}>
                <label class="add">
                  Name of the experiment
                  <input
                    defaultValue={draft.name}
                    onChange={(event) => amend({ name: event.currentTarget.value.trim().replace(/\s+/g, "-") })}
                  />
                </label>
                <Failure error={refusals.name} />
              </Card>
              <Card title="2. Variants" hint="Visitors are split evenly between the page as it is and each variant.">
                <VariantsStep {...step} />
                <Failure error={refusals.variants} />
              </Card>
              <Card title="3. Goal" hint="What should more visitors do?">
                <GoalStep {...step} />
                <Failure error={refusals.goal} />
              </Card>
              <Card title="4. Audience" hint="Everyone else sees the page as it is, and is not counted.">
                <AudienceStep {...step} />
                <Failure error={refusals.audience} />
              </Card>
              {links && (
                <Card title="5. Check and start">
                  <StartStep draft={draft} hasRefusal={Object.values(refusals).some(Boolean)} saving={saving} />
                </Card>
              )}
            </fieldset>
          );
        }}
      </When>
    </>
  );
}
