// The first step of a new experiment: its page.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ExperimentDraft } from "../../generated/drafts.ts";
import { useApi } from "../api.ts";
import { useAction } from "../hooks.ts";
import { Card, Failure, Title } from "../ui.tsx";

export function NewExperiment(): VNode {
  const [api, { error, onSubmit }, [page, setPage]] = [useApi(), useAction(), useState("")];
  const begin = onSubmit(async () => {
    const { id } = await api.json<ExperimentDraft>("POST", "drafts", { page });
    location.replace(`#/drafts/${id}`);
  });
  return (
    <>
      <Title text="New experiment" />
      <Card title="1. Page" hint="Which page do you want to improve? Visitors see nothing of this until you start it.">
        <form class="stack" onSubmit={begin}>
          <label>
            The page's address
            <input
              ref={(input) => void (page || input?.focus())}
              required
              inputMode="url"
              placeholder="https://example.com/pricing"
              value={page}
              onInput={(event) => setPage(event.currentTarget.value)}
            />
          </label>
          <Failure error={error} />
          <button class="primary">Continue</button>
        </form>
      </Card>
    </>
  );
}
