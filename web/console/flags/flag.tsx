// One flag's screen.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useApi } from "../api.ts";
import { Rollout, State } from "./controls.tsx";
import { ForEditors } from "../auth/for-editors.tsx";
import { useAction } from "../hooks.ts";
import { NextAction, StageNote } from "./next-action.tsx";
import { useOverview } from "./overview.ts";
import { ResultsOf } from "../results/results.tsx";
import type { FlagSummary } from "../../generated/console.ts";
import { Card, Empty, Failure, moment, Title, When } from "../ui.tsx";

export function Flag({ name }: { name: string }): VNode {
  const overview = useOverview();
  const flag = overview.value?.flags.find((one) => one.name === name);
  const [api, copying] = [useApi(), useAction()];
  const copy = (): void =>
    copying.run(async () => {
      const { id } = await api.json<{ id: string }>("POST", "drafts", { copy: name });
      location.hash = `/drafts/${id}`;
    });
  return (
    <>
      <Title text={name}>
        {flag && (
          <ForEditors>
            <Rollout flag={name} />
            <NextAction flag={flag} onDone={overview.reload} isAlone />
            {flag.variants.includes("original") && <button onClick={copy}>Copy as a draft</button>}
            <a class="button" href={`#/edit/flags/${name}`}>
              Edit
            </a>
          </ForEditors>
        )}
      </Title>
      <Failure error={copying.error} />
      <When loaded={overview}>
        {() =>
          flag ? (
            <>
              <p class="muted subtitle">
                <State flag={flag} /> <code>{flag.pages.join(" ") || "read by code"}</code> {flag.description}
              </p>
              <StageNote flag={flag} />
              {flag.experiment ? (
                <ResultsOf flag={name} isOver={flag.stage === "shipped"} />
              ) : (
                <Empty title="Not measured">Give this flag a goal and a split to make it an experiment.</Empty>
              )}
              <ForEditors>
                <Previews flag={flag} />
              </ForEditors>
            </>
          ) : (
            <Empty title="No such flag">
              It is not in the live rules. It may have been removed, or not yet published.
            </Empty>
          )
        }
      </When>
    </>
  );
}

function Previews({ flag }: { flag: FlagSummary }): VNode {
  const [api, { error, run }] = [useApi(), useAction()];
  const [link, setLink] = useState<{ url: string; expires: string; variant: string }>();
  const page = /\/[^:*]*/.exec(flag.pages.find((pattern) => !pattern.startsWith("!")) ?? "/")![0];
  const make = (variant: string): void =>
    run(async () => {
      const body = { url: page, variants: [`${flag.name}:${variant}`] };
      setLink({ ...(await api.json<{ url: string; expires: string }>("POST", "preview", body)), variant });
    });
  return (
    <Card
      title="Preview"
      hint="A link shows any variant on the site, with a toolbar. Whoever has it is not counted, and can also see pages that a flag keeps from others."
    >
      <div class="actions">
        {flag.variants.map((variant) => (
          <button onClick={() => make(variant)}>Link to {variant}</button>
        ))}
      </div>
      <Failure error={error} />
      <p role="status">
        {link && (
          <>
            <a href={link.url} target="_blank" rel="noopener">
              Open {link.variant} on the site
            </a>{" "}
            <span class="muted">It works until {moment(link.expires)}.</span>
          </>
        )}
      </p>
    </Card>
  );
}
