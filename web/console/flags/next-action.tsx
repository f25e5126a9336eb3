// The Start, Ship and Pause buttons that suit a flag's stage, and a note that explains the stage.
import type { VNode } from "preact";
import type { FlagSummary } from "../../generated/console.ts";
import { type ActionProps, Pause } from "./controls.tsx";
import { itemsOf, useUnpublished, useLiveValue, useTitles } from "../rules/unpublished-rules.ts";
import { set } from "../rules/jsonc.ts";
import { Ship } from "./ship.tsx";

/** `isAlone` is for a flag's own screen, which also offers to end a test that has no winner. */
export function NextAction({ flag, onDone, isAlone }: ActionProps & { isAlone?: boolean }): VNode {
  const { review, text } = useUnpublished();
  const title = useTitles("flags")(flag.name);
  const key = { disabled: "enabled", scheduled: "starts" }[flag.state as string];
  return (
    <>
      {key && (
        <button
          class="primary"
          aria-label={key === "starts" ? `Start now: ${title}` : `Start ${title}`}
          onClick={() => review(set(text, ["flags", flag.name, key], undefined))}
        >
          {key === "starts" ? "Start now" : "Start"}
        </button>
      )}
      <Ship flag={flag} always={isAlone} />
      {!key && <Pause flag={flag} onDone={onDone} />}
    </>
  );
}

export function StageNote({ flag }: { flag: FlagSummary }): VNode | null {
  const served = itemsOf(useLiveValue(["flags", flag.name, "rules"])).findLast((rule) => Object(rule).serve);
  const notes = {
    draft: `${flag.state === "scheduled" ? "It will start by itself, on its first day" : "It has not started"}. Everyone gets ${flag.default}.`,
    running: "",
    stopped: `It is stopped. Everyone gets ${flag.default}, and no one new is counted.`,
    shipped:
      Object(served).serve === flag.default
        ? "The test is over, and everyone gets the page as it was."
        : `The test is over, and ${Object(served).serve} is shipped. Once the site itself has that, remove this under Rules.`,
  };
  return notes[flag.stage] ? <p class="notice plain">{notes[flag.stage]}</p> : null;
}
