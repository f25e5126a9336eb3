// Ends a test by giving everyone one variant.
import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import type { FlagSummary } from "../../generated/console.ts";
import { useApi } from "../api.ts";
import { DeployWarning } from "../rules/deploy-warning.tsx";
import { itemsOf, useUnpublished, useLiveValue, useTitles } from "../rules/unpublished-rules.ts";
import { useAction } from "../hooks.ts";
import { effectOf } from "../rules/sentences.ts";
import { Dropdown, Failure, Notice } from "../ui.tsx";

/** Shown when there is a winner. With `always` it is shown without one, to end an inconclusive test. */
export function Ship({ flag, always }: { flag: FlagSummary; always?: boolean }): VNode | null {
  const [api, unpublished, { error, run }, dialog] = [
    useApi(),
    useUnpublished(),
    useAction(),
    useRef<HTMLDialogElement>(null),
  ];
  const [written, winner] = [Object(useLiveValue(["flags", flag.name])), flag.results?.verdict.winner];
  const [picked, pick] = useState<string>();
  const title = useTitles("flags")(flag.name);
  const isTest = itemsOf(written.rules).some((rule) => Object(rule).split ?? Object(rule).bandit);
  if (!isTest || flag.stage === "draft" || !(winner ?? always)) return null;
  const variant = picked ?? winner ?? flag.default;
  const ship = (): void =>
    run(async () => {
      const { revision } = await api.json<{ revision: number }>("POST", `flags/${flag.name}/ship`, { variant });
      dialog.current?.close();
      await unpublished.announce(revision);
    });
  return (
    <>
      <button
        class={winner || flag.results?.verdict.settled ? "primary" : undefined}
        onClick={() => dialog.current!.showModal()}
      >
        {winner && winner !== flag.default ? `Ship ${winner}` : "End the test"}
      </button>
      <dialog ref={dialog} aria-label={`End ${title}`}>
        <div class="stack">
          <h2>End {title}</h2>
          <Dropdown
            label="From now on, everyone whom the test took gets"
            value={variant}
            options={flag.variants}
            onChange={pick}
          />
          <p>
            {effectOf(written.variants?.[variant])}{" "}
            {flag.gate
              ? "A gate depends on this test, so its rollout, dates and any pause stay, as do its results."
              : "This holds even if the test is paused, and its results stay."}
          </p>
          {variant !== (winner ?? flag.default) && (
            <Notice tone="warn">The results do not show that {variant} is better.</Notice>
          )}
          <DeployWarning text={unpublished.basis.text} />
          <Failure error={error} />
        </div>
        <div class="actions">
          <button onClick={() => dialog.current!.close()}>Cancel</button>
          <button class="primary" onClick={ship}>
            Publish
          </button>
        </div>
      </dialog>
    </>
  );
}
