// The list of drafts, experiments and other flags.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Rollout, State } from "./controls.tsx";
import { ForEditors } from "../auth/for-editors.tsx";
import { useGet } from "../hooks.ts";
import { NextAction } from "./next-action.tsx";
import { type Draft, draftTitle } from "../drafts/model.ts";
import { useTitles } from "../rules/unpublished-rules.ts";
import { useOverview } from "./overview.ts";
import { Shards } from "./shards.tsx";
import type { FlagSummary, Gist } from "../../generated/console.ts";
import { Badge, Empty, Notice, Title, visitorCount, When, whole } from "../ui.tsx";
import { HEADLINES } from "../results/verdict.tsx";

const MOST_SHOWN = 100;

export function Flags(): VNode {
  const overview = useOverview();
  const drafts = useGet<{ drafts: Draft[] }>("drafts").value?.drafts ?? [];
  const [search, setSearch] = useState("");
  const titleOf = useTitles("flags");
  const isWanted = ({ name, description, pages }: FlagSummary): boolean =>
    [name, titleOf(name), description, ...pages].join(" ").toLowerCase().includes(search.toLowerCase());
  const wanted = overview.value?.flags.filter(isWanted) ?? [];
  return (
    <>
      <Title text="Experiments and flags">
        <input
          type="search"
          aria-label="Search flags"
          placeholder="Search"
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
        <ForEditors>
          <a class="button primary" href="#/drafts">
            New experiment
          </a>
        </ForEditors>
      </Title>
      <When loaded={overview}>
        {({ flags, countsKnown, shards }) => (
          <>
            {!countsKnown && (
              <Notice tone="warn">The ledger cannot be reached, so there are no counts. Pausing still works.</Notice>
            )}
            {flags.length + drafts.length === 0 && (
              <Empty title="No experiments yet">
                Choose New experiment to try another headline, image or button on one of your pages.
              </Empty>
            )}
            {flags.length > 0 && wanted.length === 0 && (
              <Empty title="No flag matches">The search looks at names, descriptions and pages.</Empty>
            )}
            <ul class="flags">
              {drafts.map(
                (draft) =>
                  `${draft.name} ${draftTitle(draft)} ${draft.page}`.toLowerCase().includes(search.toLowerCase()) && (
                    <DraftRow key={draft.id} draft={draft} />
                  ),
              )}
              {wanted.slice(0, MOST_SHOWN).map((flag) => (
                <Row key={flag.name} flag={flag} title={titleOf(flag.name)} onChange={overview.reload} />
              ))}
            </ul>
            {wanted.length > MOST_SHOWN && (
              <p class="muted">Search to find the other {whole(wanted.length - MOST_SHOWN)}.</p>
            )}
            <Shards shards={shards} />
          </>
        )}
      </When>
    </>
  );
}

const DraftRow = ({ draft, draft: { id, flag, by, basis } }: { draft: Draft }): VNode => (
  <li>
    <div>
      <a href={`#/drafts/${id}`}>{draftTitle(draft)}</a> <Badge>draft</Badge>
      <p class="muted">
        <code>{flag.pages?.join(" ")}</code> Begun by {by}
      </p>
    </div>
    <div class="muted">{basis ? "Edits that are not published" : "Not started"}</div>
    <div />
    <div class="actions">
      <ForEditors>
        <a class="button" href={`#/drafts/${id}`} aria-label={`Continue ${draftTitle(draft)}`}>
          Continue
        </a>
      </ForEditors>
    </div>
  </li>
);

const Row = ({ flag, title, onChange }: { flag: FlagSummary; title: string; onChange: () => void }): VNode => (
  <li>
    <div>
      <a href={`#/flags/${flag.name}`}>{title}</a> <State flag={flag} />
      <p class="muted">
        <code>{flag.pages.join(" ") || "read by code"}</code> {flag.description}
      </p>
    </div>
    <div>
      {flag.results ? (
        <ResultSummary results={flag.results} isOver={flag.stage === "shipped"} />
      ) : (
        !flag.experiment && <span class="muted">Not measured</span>
      )}
    </div>
    <div>
      <ForEditors>
        <Rollout flag={flag.name} />
      </ForEditors>
    </div>
    <div class="actions">
      <ForEditors>
        <NextAction flag={flag} onDone={onChange} />
      </ForEditors>
    </div>
  </li>
);

function ResultSummary({ results, isOver }: { results: Gist; isOver: boolean }): VNode {
  const { visitors, simulated, verdict, srm, health } = results;
  const arms = Object.values(health);
  const headline = verdict.state === "winner" ? `${verdict.winner} wins` : HEADLINES[verdict.state];
  return (
    <>
      {visitorCount(visitors)} {simulated > 0 && <Badge>simulated</Badge>}
      <p class="muted">{isOver && !verdict.winner ? "Ended without a winner" : headline}</p>
      {srm.mismatch && <Badge tone="bad">uneven split</Badge>}{" "}
      {arms.some((arm) => arm.unmatched > 0) && <Badge tone="bad">a change finds nothing</Badge>}{" "}
      {arms.some((arm) => arm.failed > 0) && <Badge tone="bad">a change failed</Badge>}
    </>
  );
}
