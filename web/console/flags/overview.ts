import { useEffect } from "preact/hooks";
import { useApi } from "../api.ts";
import { useUnpublished } from "../rules/unpublished-rules.ts";
import { type Loaded, useLoad } from "../hooks.ts";
import type { Overview } from "../../generated/console.ts";

/** Each refresh is a few Durable Object requests, of which the free plan has 100,000 a day. */
export const REFRESH_SECONDS = 10;

/** Every flag's state, kept fresh, with the draft following a colleague's revisions. */
export function useOverview(): Loaded<Overview> {
  const [api, unpublished] = [useApi(), useUnpublished()];
  const overview = useLoad(() => api.json<Overview>("GET", "flags"), "", REFRESH_SECONDS);
  const revision = overview.value?.revision ?? unpublished.basis.number;
  useEffect(() => {
    if (revision < unpublished.basis.number) overview.reload();
    if (revision > unpublished.basis.number) unpublished.catchUp().catch(() => {});
  }, [revision, unpublished.basis.number]);
  return overview;
}
