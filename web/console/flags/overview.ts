// Polls the state of all flags.
import { useEffect } from "preact/hooks";
import { useUnpublished } from "../rules/unpublished-rules.ts";
import { type Loaded, useGet } from "../hooks.ts";
import type { Overview } from "../../generated/console.ts";

/** Each refresh is a few Durable Object requests, of which the free plan has 100,000 a day. */
export const REFRESH_SECONDS = 10;

/** It also loads the live rules again when someone else has published. */
export function useOverview(): Loaded<Overview> {
  const unpublished = useUnpublished();
  const overview = useGet<Overview>("flags", REFRESH_SECONDS);
  const revision = overview.value?.revision ?? unpublished.basis.number;
  useEffect(() => {
    if (revision < unpublished.basis.number) overview.reload();
    if (revision > unpublished.basis.number) unpublished.catchUp().catch(() => {});
  }, [revision, unpublished.basis.number]);
  return overview;
}
