import type { ComponentChildren, VNode } from "preact";
import { useUnpublished } from "../rules/unpublished-rules.ts";

/** Hides its children from viewers, whose requests the API would reject. */
export const ForEditors = ({ children }: { children: ComponentChildren }): VNode | null =>
  useUnpublished().isViewer ? null : <>{children}</>;
