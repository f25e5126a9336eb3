// A draft's screen: the steps from its variants to its start.
import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import type { DraftLinks } from "../../generated/drafts.ts";
import { useApi } from "../api.ts";
import { useUnpublished } from "../rules/unpublished-rules.ts";
import { ForEditors } from "../auth/for-editors.tsx";
import { useAction, useGet, useLoad, useWindowEvent } from "../hooks.ts";
import { REFRESH_SECONDS } from "../flags/overview.ts";
import { Badge, Card, Failure, Field, Title, When } from "../ui.tsx";
import { AudienceStep } from "./audience.tsx";
import { GoalStep } from "./goal.tsx";
import { type Draft, type DraftParts, draftTitle, hasManyPages, isTest } from "./model.ts";
import { StartStep } from "./start.tsx";
import type { StepProps } from "./step-props.ts";
import { VariantsStep } from "./variants.tsx";

type Step = [title: string, hint: string, Content: (props: StepProps) => VNode];

function stepsOf({ flag, page }: Draft): Step[] {
  const where = hasManyPages(flag) ? `It is edited on ${page}` : page;
  const audience: Step = ["Audience", "Everyone else sees the page as it is.", AudienceStep];
  if (!isTest(flag)) return [["Page", where, PageStep], ["Change", "Nothing is measured.", VariantsStep], audience];
  return [
    ["Page", where, PageStep],
    ["Variants", "Visitors are split between the page as it is and each variant.", VariantsStep],
    ["Goal", "What should more visitors do?", GoalStep],
    audience,
  ];
}

const PageStep = ({ draft, amend }: StepProps): VNode => (
  <div class="row">
    <Field
      class="field"
      label="Title"
      defaultValue={draftTitle(draft)}
      onChange={(event) => amend({ flag: { title: event.currentTarget.value.trim() || draftTitle(draft) } })}
    />
    <Field
      class="field"
      label="Pages (* is anything)"
      defaultValue={draft.flag.pages?.join(" ")}
      onChange={(event) => amend({ flag: { pages: event.currentTarget.value.match(/\S+/g) ?? [] } })}
    />
  </div>
);

export function DraftSteps({ id }: { id: string }): VNode {
  const [api, removal, route] = [useApi(), useAction(), `drafts/${id}`];
  const { isViewer } = useUnpublished();
  const loaded = useGet<Draft>(route, REFRESH_SECONDS / 4);
  const askForLinks = async (): Promise<DraftLinks | undefined> =>
    isViewer ? undefined : api.json<DraftLinks>("POST", `${route}/links`);
  const links = useLoad(askForLinks, route, 30 * 60).value;
  /** By step: why its last change was refused. */
  const [refusals, setRefusals] = useState<Record<string, Error | undefined>>({});
  const saving = useRef<Promise<unknown>>(Promise.resolve());
  /** The versions that this screen's own saves have made. */
  const { current: ownVersions } = useRef(new Set<number>());
  // The visual editor is in another tab.
  useWindowEvent("focus", loaded.reload);

  function amend(step: string, parts: DraftParts): void {
    const note = (error?: Error): void => {
      setRefusals((all) => ({ ...all, [step]: error }));
      loaded.reload();
    };
    const saved = ({ version }: Draft): void => (ownVersions.add(version), note());
    saving.current = saving.current.then(() => api.json<Draft>("PATCH", route, parts).then(saved, note));
  }
  /** The version on the screen, with what has been typed there since. Another window's changes are not in it. */
  async function seenVersion(shown: number): Promise<number> {
    await saving.current;
    return ownVersions.has(shown + 1) ? seenVersion(shown + 1) : shown;
  }
  const remove = (): unknown =>
    confirm("Delete this draft?") &&
    removal.run(() => api.call("DELETE", route).then(() => location.replace("#/flags")));
  return (
    <>
      <Title text={loaded.value ? draftTitle(loaded.value) : "Draft"}>
        <ForEditors>
          <button onClick={remove}>Delete draft</button>
        </ForEditors>
      </Title>
      <Failure error={removal.error} />
      <When loaded={loaded}>
        {(draft) => {
          const steps = stepsOf(draft);
          return (
            <fieldset class="unframed" disabled={isViewer}>
              <p class="muted subtitle">
                <Badge>draft</Badge> Begun by {draft.by}, and saved as you go.{" "}
                {draft.basis ? "Visitors get the live version until you publish this." : "Visitors do not see it."}
              </p>
              {steps.map(([title, hint, Content], index) => (
                <Card key={title} title={`${index + 1}. ${title}`} hint={hint}>
                  <Content draft={draft} amend={(parts) => amend(title, parts)} links={links} />
                  <Failure error={refusals[title]} />
                </Card>
              ))}
              {links && (
                <Card title={`${steps.length + 1}. Check and ${draft.basis ? "publish" : "start"}`}>
                  <StartStep
                    draft={draft}
                    hasRefusal={Object.values(refusals).some(Boolean)}
                    seenVersion={() => seenVersion(draft.version)}
                  />
                </Card>
              )}
            </fieldset>
          );
        }}
      </When>
    </>
  );
}
