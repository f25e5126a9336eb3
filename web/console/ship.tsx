// Ships a test's winner.
import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { useApi } from "./api.ts";
import { itemsOf, useDraft, useValue } from "./draft.ts";
import { useAction } from "./hooks.ts";
import { Badge, Failure } from "./ui.tsx";

export function Promote({ flag, winner }: { flag: string; winner?: string | null }): VNode | null {
  const [api, draft, { error, run }, dialog] = [useApi(), useDraft(), useAction(), useRef<HTMLDialogElement>(null)];
  const rules = itemsOf(useValue(["flags", flag, "rules"])).map(Object);
  if (!winner) return null;
  if (!rules.some((rule) => rule.split ?? rule.bandit))
    return rules.some(({ serve }) => serve === winner) ? <Badge>promoted</Badge> : null;
  const ship = (): void =>
    run(async () => {
      const { revision } = await api.json<{ revision: number }>("POST", `flags/${flag}/ship`, { variant: winner });
      dialog.current?.close();
      await draft.announce(revision);
    });
  return (
    <>
      <button class="primary" onClick={() => dialog.current!.showModal()}>
        Promote {winner}
      </button>
      <dialog ref={dialog} aria-label={`Promote ${winner}`}>
        <p>
          The test {flag} ends, and everyone whom it took gets <b>{winner}</b> from now on, even if it is paused. Its
          results stay.
        </p>
        <Failure error={error} />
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
