import type { VNode } from "preact";
import { read, valueAt } from "./jsonc.ts";
import { Notice } from "../ui.tsx";

/** Warns that the next deploy will overwrite this change, unless the rule file sets `deploys` to `merge`. */
export const DeployWarning = ({ text }: { text: string }): VNode | null =>
  valueAt(read(text), ["settings", "deploys"]) === "merge" ? null : (
    <Notice tone="warn">
      This will be undone when a developer next deploys a change to Edgewise's rule file. To keep it, ask them to set{" "}
      <code>"deploys": "merge"</code> in that file's settings.
    </Notice>
  );
