// The console's header and routing, and the unpublished rules that all screens share.
import type { VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { Refusal, useApi, type Problem, type Revision } from "./api.ts";
import { Audience } from "./screens/audience.tsx";
import { UnpublishedContext, type UnpublishedRules } from "./rules/unpublished-rules.ts";
import { NewExperiment } from "./drafts/new.tsx";
import { DraftSteps } from "./drafts/steps.tsx";
import { Editor } from "./edit/editor.tsx";
import { Review } from "./edit/review.tsx";
import { Explain } from "./screens/explain.tsx";
import { Flag } from "./flags/flag.tsx";
import { Flags } from "./flags/list.tsx";
import { ForEditors } from "./auth/for-editors.tsx";
import type { Session } from "./auth/session.ts";
import { History } from "./screens/history.tsx";
import { useRoute } from "./hooks.ts";
import { read } from "./rules/jsonc.ts";
import { useAutosave } from "./rules/autosave.ts";
import { Team } from "./screens/team.tsx";
import { Notice } from "./ui.tsx";

const SECTIONS = {
  flags: "Experiments",
  audience: "Audience",
  edit: "Rules",
  history: "History",
  team: "Team",
  explain: "Explain",
};
const CHECK_DELAY_MS = 250;

type Findings = Pick<UnpublishedRules, "errors" | "warnings">;

function useFindings(text: string): Findings {
  const api = useApi();
  const [findings, setFindings] = useState<Findings>({ errors: [], warnings: [] });
  useEffect(() => {
    let current = true;
    const timer = setTimeout(async () => {
      const found = await api.json<{ warnings: Problem[] }>("POST", "check", text).then(
        ({ warnings }) => ({ errors: [], warnings }),
        (error) => ({
          errors: error instanceof Refusal && [413, 422].includes(error.status) ? error.problems : [],
          warnings: [],
        }),
      );
      if (current) setFindings(found);
    }, CHECK_DELAY_MS);
    return () => {
      current = false;
      clearTimeout(timer);
    };
  }, [text]);
  return findings;
}

export function App({ session: { first, isViewer }, signOut }: { session: Session; signOut: () => void }): VNode {
  const [api, [section = "flags", ...rest]] = [useApi(), useRoute()];
  const [{ basis, text }, setFile] = useState(first);
  const [proposal, setProposal] = useState<string>();
  const [published, setPublished] = useState<number>();
  const edited = text !== basis.text;

  const unpublished: UnpublishedRules = {
    basis,
    isViewer,
    text,
    document: useMemo(() => read(text), [text]),
    published: useMemo(() => read(basis.text), [basis]),
    ...useFindings(text),
    edit: (change) => setFile((file) => ({ ...file, text: change(file.text) })),
    review: setProposal,
    announce: (revision) => unpublished.catchUp().then(() => setPublished(revision)),
    async catchUp() {
      const live = await api.rules();
      setFile((file) =>
        file.text === file.basis.text && live.number > file.basis.number ? { basis: live, text: live.text } : file,
      );
    },
  };
  useEffect(() => {
    setPublished(undefined);
    // A screen that needs the worker says so itself when it cannot be reached.
    unpublished.catchUp().catch(() => {});
  }, [section, rest[0]]);
  const isSaved = useAutosave({ basis, text });

  const done = (live: Revision): void => {
    setFile({ basis: live, text: live.text });
    setProposal(undefined);
    setPublished(live.number);
  };
  const flagScreen = rest[0] ? <Flag key={rest[0]} name={rest[0]} /> : <Flags />;
  const screens: Record<string, VNode> = {
    edit: <Editor route={rest} />,
    drafts: rest[0] ? <DraftSteps key={rest[0]} id={rest[0]} /> : <NewExperiment />,
    audience: <Audience />,
    history: <History />,
    team: <Team />,
    explain: <Explain />,
  };
  return (
    <UnpublishedContext.Provider value={unpublished}>
      <header class="top">
        <a class="brand" href="#/flags">
          Edgewise
        </a>
        <nav aria-label="Sections">
          {Object.entries(SECTIONS).map(([name, label]) => (
            <a href={`#/${name}`} aria-current={name === section.replace("drafts", "flags") ? "page" : undefined}>
              {label}
            </a>
          ))}
        </nav>
        <button
          class="quiet"
          onClick={() => (isSaved || confirm("Sign out, and lose your unpublished changes?")) && signOut()}
        >
          Sign out
        </button>
      </header>
      <main>
        {isViewer && <Notice tone="plain">Your token lets you look, but not change anything.</Notice>}
        {published === basis.number && !edited && <Notice tone="good">Revision {published} is published.</Notice>}
        {Object.hasOwn(screens, section) ? screens[section] : flagScreen}
      </main>
      {edited && (
        <aside class="unpublished" aria-label="Unpublished changes">
          <span>
            Unpublished changes{unpublished.errors.length > 0 && `, with ${unpublished.errors.length} to fix`}
          </span>
          <button onClick={() => confirm("Discard your unpublished changes?") && setFile({ basis, text: basis.text })}>
            Discard
          </button>
          <ForEditors>
            <button class="primary" onClick={() => setProposal(text)}>
              Review
            </button>
          </ForEditors>
        </aside>
      )}
      {proposal !== undefined && <Review first={proposal} onDone={done} onCancel={() => setProposal(undefined)} />}
    </UnpublishedContext.Provider>
  );
}
