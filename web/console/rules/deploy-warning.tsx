import type { VNode } from "preact";
import { read, valueAt } from "./jsonc.ts";
import { Notice } from "../ui.tsx";

/** Says that a deploy would drop what is published here, if this rule file has it so. */
export const DeployWarning = ({ text }: { text: string }): VNode | null =>
  valueAt(read(text), ["settings", "deploys"]) === "merge" ? null : (
    <Notice tone="warn">
      This will be undone when a developer next deploys a change to Edgewise's rule file. To keep it, ask them to set{" "}
      <code>"deploys": "merge"</code> in that file's settings.
    </Notice>
  );
