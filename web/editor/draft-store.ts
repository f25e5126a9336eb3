// Loads and saves the draft, with undo. Requests are authorised by a grant in an HttpOnly cookie.
import { useEffect, useRef, useState } from "preact/hooks";
import type { ExperimentDraft } from "../generated/drafts.ts";

type Content = Pick<ExperimentDraft, "variants" | "goal">;

type Change = (draft: ExperimentDraft) => Partial<Content>;

export interface DraftStore {
  draft: ExperimentDraft;
  isSaved: boolean;
  error?: string;
  /** Changes with the same `step` in a row, such as the letters of one text, are undone together. */
  amend(change: Change, step?: string): void;
  undo: (() => void) | undefined;
  /** Resolves with whether all is saved. */
  flush(): Promise<boolean>;
}

const TYPING_MS = 400;

export async function call(method: string, body?: object): Promise<ExperimentDraft> {
  const response = await fetch(`${location.origin}/_edgewise/draft`, { method, body: JSON.stringify(body) }).catch(() =>
    Promise.reject(new Error("the worker cannot be reached")),
  );
  const answer = await response.json().catch(() => ({}));
  if (response.ok) return answer;
  throw new Error(answer.errors?.[0].message ?? `the worker answered ${response.status}`, { cause: response.status });
}

const changed = (draft: ExperimentDraft, change: Change): ExperimentDraft => ({ ...draft, ...change(draft) });

export function useDraftStore(first: ExperimentDraft): DraftStore {
  const [, redraw] = useState({});
  const { current: state } = useRef({
    draft: first,
    saved: first,
    error: undefined as string | undefined,
    past: [] as { draft: ExperimentDraft; step?: string }[],
    /** The changes that lead from `saved` to `draft`. */
    unsaved: [] as Change[],
    queue: Promise.resolve(),
  });
  const inTurn = (work: () => Promise<void>): Promise<void> =>
    (state.queue = state.queue.then(work).then(() => redraw({})));

  /** Takes up what another window has saved, and makes this one's unsaved changes again on top of that. */
  async function reload(): Promise<void> {
    const latest = await call("GET").catch(() => state.saved);
    if (latest.version === state.saved.version) return;
    Object.assign(state, { draft: state.unsaved.reduce(changed, latest), saved: latest, past: [] });
  }
  async function save(): Promise<void> {
    const [{ draft, saved }, count] = [state, state.unsaved.length];
    if (draft === saved) return;
    try {
      const goal = draft.goal?.type === "click" ? draft.goal : undefined;
      draft.version = (await call("PATCH", { variants: draft.variants, goal, version: saved.version })).version;
      [state.saved, state.unsaved, state.error] = [draft, state.unsaved.slice(count), undefined];
    } catch (error) {
      state.error = `Not saved: ${(error as Error).message.replaceAll("`", "")}.`;
      if ((error as Error).cause === 412) await reload();
      if (state.saved !== saved) await save();
    }
  }

  useEffect(() => {
    const timer = setTimeout(() => inTurn(save), TYPING_MS);
    return () => clearTimeout(timer);
  }, [state.draft]);
  useEffect(() => {
    // The console, or the editor in a phone's window, may have changed it meanwhile.
    addEventListener("focus", () => inTurn(reload));
    addEventListener("beforeunload", (event) => state.draft === state.saved || event.preventDefault());
  }, []);

  function take(change: Change): void {
    state.unsaved.push(change);
    state.draft = changed(state.draft, change);
    redraw({});
  }
  function undo(): void {
    const { variants, goal } = state.past.pop()!.draft;
    take(() => ({ variants, goal }));
  }
  return {
    draft: state.draft,
    isSaved: state.draft === state.saved,
    error: state.error,
    amend(change, step) {
      if (!step || state.past.at(-1)?.step !== step) state.past.push({ draft: state.draft, step });
      take(change);
    },
    undo: state.past[0] && undo,
    flush: () => inTurn(save).then(() => state.draft === state.saved),
  };
}
