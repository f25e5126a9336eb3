// The dialog that shows the difference, handles conflicts, and publishes.
import { applyPatch, createPatch } from "diff";
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { Refusal, useApi, type Revision } from "../api.ts";
import { DeployWarning } from "../rules/deploy-warning.tsx";
import { Difference } from "../rules/difference.tsx";
import { useUnpublished } from "../rules/unpublished-rules.ts";
import { useAction } from "../hooks.ts";
import { set } from "../rules/jsonc.ts";
import { Failure, Notice } from "../ui.tsx";
import { Problems } from "./problems.tsx";

interface Props {
  first: string;
  onDone(live: Revision): void;
  onCancel(): void;
}

export function Review({ first, onDone, onCancel }: Props): VNode {
  const [api, unpublished, { error, run }] = [useApi(), useUnpublished(), useAction()];
  const [{ basis, text }, setProposal] = useState({ basis: unpublished.basis, text: first });
  /** A colleague's revision, and whether the two sets of changes went together. */
  const [overtaken, setOvertaken] = useState<{ live: Revision; merged: boolean }>();
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => dialog.current!.showModal(), []);

  const publish = (query = ""): void =>
    run(async () => {
      try {
        onDone({
          number: (await api.json<{ revision: number }>("PUT", `rules${query}`, text, basis.number)).revision,
          text,
        });
      } catch (refusal) {
        if (!(refusal instanceof Refusal) || refusal.status !== 412) throw refusal;
        const live = await api.rules();
        const merged = applyPatch(live.text, createPatch("", basis.text, text, "", "", { context: 2 }));
        if (merged !== false) setProposal({ basis: live, text: merged });
        setOvertaken({ live, merged: merged !== false });
      }
    });
  const refusal = error instanceof Refusal && [409, 422].includes(error.status) ? error : undefined;
  const newRun = (): void =>
    run(async () => {
      const time = new Date().toISOString().replace(/\D/g, "").slice(0, 14);
      const flags = refusal!.problems.map(({ path }) => path.split(".")[1]!);
      // With its name in the salt, no two flags give their visitors the same arms.
      const salted = flags.reduce((edited, flag) => set(edited, ["flags", flag, "salt"], `${flag}-${time}`), text);
      setProposal({ basis, text: salted });
    });
  const clash = overtaken && !overtaken.merged ? overtaken.live : undefined;
  return (
    <dialog ref={dialog} aria-labelledby="review" onClose={onCancel}>
      <h2 id="review">Review and publish</h2>
      {overtaken?.merged && (
        <Notice tone="warn">
          Someone published revision {overtaken.live.number} meanwhile. Their changes are kept, and yours now stand on
          top of them. Look again, then publish.
        </Notice>
      )}
      <Difference before={basis.text} after={text} />
      {clash && (
        <>
          <Notice tone="bad">
            Someone published revision {clash.number} meanwhile, and changed the same lines. Nothing was overwritten.
            Their changes:
          </Notice>
          <Difference before={basis.text} after={clash.text} />
        </>
      )}
      {refusal?.status === 409 && (
        <p>
          This test has visitors already, and with this change its results would mix two tests. Begin a new run to count
          afresh. The old run's results stay.
        </p>
      )}
      {refusal ? <Problems tone="bad" problems={refusal.problems} /> : <Failure error={error} />}
      {text === unpublished.text && <Problems tone="warn" problems={unpublished.warnings} />}
      <DeployWarning text={text} />
      <div class="actions">
        <button onClick={() => dialog.current!.close()}>Cancel</button>
        {refusal?.status === 409 && <button onClick={() => publish("?force=true")}>Publish into the same run</button>}
        {clash ? (
          <button onClick={() => onDone(clash)}>Discard mine and take theirs</button>
        ) : (
          <button class="primary" onClick={() => (refusal?.status === 409 ? newRun() : publish())}>
            {refusal?.status === 409 ? "Begin a new run" : "Publish"}
          </button>
        )}
      </div>
    </dialog>
  );
}
