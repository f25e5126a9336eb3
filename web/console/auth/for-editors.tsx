import type { ComponentChildren, VNode } from "preact";
import { useUnpublished } from "../rules/unpublished-rules.ts";

/** Keeps from a viewer the controls that the API would refuse them. */
export const ForEditors = ({ children }: { children: ComponentChildren }): VNode | null =>
  useUnpublished().isViewer ? null : <>{children}</>;
