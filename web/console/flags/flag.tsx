// One flag's screen.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useApi } from "../api.ts";
import { Rollout, State } from "./controls.tsx";
import { ForEditors } from "../auth/for-editors.tsx";
import { OpenAsDraft } from "../drafts/open.tsx";
import { datesSentence } from "../drafts/words.ts";
import { effectOf, rulesSentences } from "../rules/sentences.ts";
import { useLiveValue, useTitles } from "../rules/unpublished-rules.ts";
import { useAction } from "../hooks.ts";
import { NextAction, StageNote } from "./next-action.tsx";
import { useOverview } from "./overview.ts";
import { ResultsOf } from "../results/results.tsx";
import type { FlagSummary } from "../../generated/console.ts";
import { Card, Empty, Failure, moment, Title, When } from "../ui.tsx";

export function Flag({ name }: { name: string }): VNode {
  const overview = useOverview();
  const flag = overview.value?.flags.find((one) => one.name === name);
  const [opening, title] = [useAction(), useTitles("flags")(name)];
  const written = Object(useLiveValue(["flags", name]));
  return (
    <>
      <Title text={title}>
        {flag && (
          <ForEditors>
            <Rollout flag={name} />
            <NextAction flag={flag} onDone={overview.reload} isAlone />
            <OpenAsDraft name={name} isGate={flag.gate} run={opening.run} />
          </ForEditors>
        )}
      </Title>
      <Failure error={opening.error} />
      <When loaded={overview}>
        {() =>
          flag ? (
            <>
              <p class="muted subtitle">
                <State flag={flag} /> <code>{flag.pages.join(" ") || "read by code"}</code> {flag.description}
              </p>
              <p class="muted subtitle">
                {rulesSentences(written.rules).join(" ")} {datesSentence(written)}
              </p>
              <StageNote flag={flag} />
              {flag.experiment ? (
                <ResultsOf flag={name} isOver={flag.stage === "shipped"} />
              ) : (
                <Card title="Not measured" hint="It has no goal, so no one is counted.">
                  {flag.variants.map((variant) => (
                    <p>
                      <b>{variant}</b> {effectOf(written.variants?.[variant], written.slot)}
                    </p>
                  ))}
                </Card>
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
