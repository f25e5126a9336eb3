// The check before an experiment starts, and the start.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Readiness } from "../../generated/drafts.ts";
import { useApi } from "../api.ts";
import { DeployWarning } from "../rules/deploy-warning.tsx";
import { useUnpublished } from "../rules/unpublished-rules.ts";
import { useAction, useLoad } from "../hooks.ts";
import { type Draft, type Flag, isTest } from "./model.ts";
import { Choice, Failure, Message, Notice, percent, When, whole } from "../ui.tsx";

const COUNTING = {
  keep: "Keep counting. It is a small mend, such as a typo, so earlier visitors saw much the same.",
  afresh: "Start afresh. Visitors are split anew, and the results so far are kept apart.",
};

interface Props {
  draft: Draft;
  /** Something on the screen has not been saved, so it is not what would start. */
  hasRefusal: boolean;
  /** Resolves once all is saved. */
  seenVersion(): Promise<number>;
}

export function StartStep({ draft, hasRefusal, seenVersion }: Props): VNode {
  const [api, rules, { error, run }] = [useApi(), useUnpublished(), useAction()];
  const check = useLoad(() => api.json<Readiness>("POST", `drafts/${draft.id}/check`), String(draft.version));
  const [counting, setCounting] = useState<keyof typeof COUNTING>();
  const live = draft.basis as Flag | null;
  const isCounting = !!live?.goals?.[0] && isTest(live);
  const start = (): void =>
    run(async () => {
      // The version on the screen: the worker refuses if there is a newer one.
      const { flag } = await api.json<{ flag: string }>("POST", `drafts/${draft.id}/start`, {
        version: await seenVersion(),
        counting,
      });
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
          {needs[0] && (
            <div>
              <p>
                To find a lift of 10%, the page will need about this many visitors. A larger lift shows much sooner.
              </p>
              <ul class="muted">
                {needs.map(({ rate, visitors }) => (
                  <li>
                    {whole(Number(visitors.toPrecision(2)))} if {percent(rate, 0)} of them reach the goal now
                  </li>
                ))}
              </ul>
            </div>
          )}
          {isCounting && (
            <div>
              <p>This test has begun counting. What should become of its results?</p>
              <Choice label="The results so far" value={counting} options={COUNTING} onChange={setCounting} isColumn />
            </div>
          )}
          <DeployWarning text={rules.basis.text} />
          <Failure error={error} />
          <button class="primary" disabled={!!problems[0] || hasRefusal || (isCounting && !counting)} onClick={start}>
            {live ? "Publish the changes" : isTest(draft.flag) ? "Start the experiment" : "Publish"}
          </button>
        </div>
      )}
    </When>
  );
}
