// The check before an experiment starts, and the start.
import type { VNode } from "preact";
import type { ExperimentDraft, Readiness } from "../../generated/drafts.ts";
import { useApi } from "../api.ts";
import { DeployWarning } from "../rules/deploy-warning.tsx";
import { useUnpublished } from "../rules/unpublished-rules.ts";
import { useAction, useLoad } from "../hooks.ts";
import { Failure, Message, Notice, percent, When, whole } from "../ui.tsx";

interface Props {
  draft: ExperimentDraft;
  /** Something on the screen has not been saved, so it is not what would start. */
  hasRefusal: boolean;
  saving: { current: Promise<unknown> };
}

export function StartStep({ draft, hasRefusal, saving }: Props): VNode {
  const [api, rules, { error, run }] = [useApi(), useUnpublished(), useAction()];
  const check = useLoad(() => api.json<Readiness>("POST", `drafts/${draft.id}/check`), String(draft.version));
  const start = (): void =>
    run(async () => {
      await saving.current;
      // The version on the screen: the worker refuses if there is a newer one.
      const { flag } = await api.json<{ flag: string }>("POST", `drafts/${draft.id}/start`, { version: draft.version });
      await rules.catchUp();
      location.replace(`#/flags/${flag}`);
    });
  return (
    <When loaded={check}>
      {({ problems, cautions, needs }) => (
        <div class="stack">
          {problems.map((problem) => (
            <Notice tone="plain">
              <b>To do:</b> <Message text={problem} />
            </Notice>
          ))}
          {cautions.map((caution) => (
            <Notice tone="warn">{caution}</Notice>
          ))}
          {!problems[0] && !cautions[0] && <Notice tone="good">Every change was tried on the page, and works.</Notice>}
          <div>
            <p>To find a lift of 10%, the page will need about this many visitors. A larger lift shows much sooner.</p>
            <ul class="muted">
              {needs.map(({ rate, visitors }) => (
                <li>
                  {whole(Number(visitors.toPrecision(2)))} if {percent(rate, 0)} of them reach the goal now
                </li>
              ))}
            </ul>
          </div>
          <DeployWarning text={rules.basis.text} />
          <Failure error={error} />
          <button class="primary" disabled={!!problems[0] || hasRefusal} onClick={start}>
            Start the experiment
          </button>
        </div>
      )}
    </When>
  );
}
