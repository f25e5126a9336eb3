// The buttons that make a draft of a live flag: to edit it, or as a copy.
import type { VNode } from "preact";
import { useApi, Refusal } from "../api.ts";
import type { AsyncAction } from "../hooks.ts";
import { useLiveValue } from "../rules/unpublished-rules.ts";
import type { Draft, Flag } from "./model.ts";

/** Whether the flag changes pages or sends visitors to another, and does nothing that a draft cannot hold. */
export function suitsDraft({ pages, variants = {} }: Partial<Flag>): boolean {
  const all = Object.values(variants);
  const acts = all.some(({ changes, route }) => changes?.[0] ?? route);
  return !!pages && acts && all.every(({ route }) => !route || route.redirect);
}

export function OpenAsDraft({ name, isGate, run }: { name: string; isGate: boolean; run: AsyncAction["run"] }): VNode {
  const [api, flag] = [useApi(), Object(useLiveValue(["flags", name])) as Partial<Flag>];
  const begin = (body: object): Promise<Draft> => api.json<Draft>("POST", "drafts", body);
  const open = (key: "edit" | "copy") => (): void =>
    run(async () => {
      const { id } = await begin({ [key]: name }).catch((error: Error) => {
        const needsExample = error instanceof Refusal && error.problems[0]?.path === "page";
        const page = needsExample && prompt(`Give the address of one page to edit on, among ${flag.pages!.join(", ")}`);
        return page ? begin({ [key]: name, page }) : Promise.reject(error);
      });
      location.hash = `/drafts/${id}`;
    });
  const isGuided = !isGate && suitsDraft(flag);
  return (
    <>
      {isGuided && <button onClick={open("edit")}>Edit</button>}
      {isGuided && <button onClick={open("copy")}>Copy as a draft</button>}
      <a class="button" href={`#/edit/flags/${name}`}>
        {isGuided ? "Expert view" : "Edit"}
      </a>
    </>
  );
}
