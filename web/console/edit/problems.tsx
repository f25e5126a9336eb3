// Lists a rule file's errors or warnings.
import type { VNode } from "preact";
import type { Problem } from "../api.ts";
import { Message, Notice, type Tone } from "../ui.tsx";

export const Problems = ({
  tone,
  problems,
  onPick,
}: {
  tone: Tone;
  problems: Problem[];
  onPick?: (problem: Problem) => void;
}): VNode | null =>
  problems.length === 0 ? null : (
    <Notice tone={tone}>
      <ul>
        {problems.slice(0, 20).map((problem) => (
          <li>
            {onPick && <button onClick={() => onPick(problem)}>Line {problem.line}</button>}{" "}
            {problem.path && <b>{problem.path}: </b>}
            <Message text={problem.message} />
          </li>
        ))}
      </ul>
    </Notice>
  );
