// The first step of a new experiment: its kind, and its page.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useApi } from "../api.ts";
import { useAction } from "../hooks.ts";
import { Card, Choice, Failure, Field, Tick, Title } from "../ui.tsx";
import type { Draft, DraftParts } from "./model.ts";
import { pathOf } from "./step-props.ts";

const KINDS = {
  page: "Test a change on one page",
  alike: "Test a change on pages like this one",
  addresses: "Test two addresses against each other",
  everyone: "Show a change to everyone, with no test",
};

type Kind = keyof typeof KINDS;

/** `/products/tea` is one of `/products/*`. */
const patternFor = (address: string): string =>
  pathOf(address)
    .replace(/[^/]*\/?$/, "")
    .replace(/\/?$/, "/*");

function flagFor(kind: Kind, form: FormData, path: string): DraftParts["flag"] {
  if (kind === "alike") {
    const pattern = pathOf(String(form.get("pattern")));
    return { title: `Test on pages like ${path}`, pages: [pattern] };
  }
  if (kind === "addresses") {
    const other = pathOf(String(form.get("other")));
    if (other === path) throw new Error("The two addresses are the same.");
    return { title: `${path} against ${other}`, variants: { original: {}, B: { route: { redirect: other } } } };
  }
  if (kind === "page") return {};
  const everywhere = form.has("everywhere");
  return {
    title: `Change on ${everywhere ? "every page" : path}`,
    rules: [{ serve: "B" }],
    ...(everywhere && { pages: ["/*"] }),
  };
}

export function NewExperiment(): VNode {
  const [api, { error, onSubmit }, [page, setPage]] = [useApi(), useAction(), useState("")];
  const [[kind, setKind], [pattern, setPattern]] = [useState<Kind>("page"), useState<string | undefined>(undefined)];
  const begin = onSubmit(async (form) => {
    const fields = new FormData(form);
    const draft = await api.json<Draft>("POST", "drafts", { page });
    try {
      await api.call("PATCH", `drafts/${draft.id}`, { flag: flagFor(kind, fields, new URL(draft.page).pathname) });
    } catch (refusal) {
      await api.call("DELETE", `drafts/${draft.id}`);
      throw refusal;
    }
    location.replace(`#/drafts/${draft.id}`);
  });
  return (
    <>
      <Title text="New experiment" />
      <Card title="1. Page" hint="Which page do you want to improve? Visitors see nothing of this until you start it.">
        <form class="stack" onSubmit={begin}>
          <Field
            label={kind === "alike" ? "The address of one such page, to edit on" : "The page's address"}
            ref={(input) => void (page || kind !== "page" || input?.focus())}
            required
            inputMode="url"
            placeholder={`https://example.com/${kind === "alike" ? "products/tea" : "pricing"}`}
            value={page}
            onInput={(event) => setPage(event.currentTarget.value)}
          />
          <Choice label="What to do" value={kind} options={KINDS} onChange={setKind} isColumn />
          {kind === "alike" && (
            <Field
              label="The pages that are like it. A * stands for anything."
              name="pattern"
              required
              value={pattern ?? patternFor(page)}
              onInput={(event) => setPattern(event.currentTarget.value)}
            />
          )}
          {kind === "addresses" && (
            <Field
              label="The other page on this site, to which half of the visitors are sent"
              name="other"
              required
              inputMode="url"
              placeholder="/pricing-new"
            />
          )}
          {kind === "everyone" && <Tick label="On every page of the site" type="checkbox" name="everywhere" />}
          <Failure error={error} />
          <button class="primary">Continue</button>
        </form>
      </Card>
    </>
  );
}
