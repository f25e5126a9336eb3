// Loads and saves the draft, with undo. Requests are authorised by a grant in an HttpOnly cookie.
import { useEffect, useRef, useState } from "preact/hooks";
import type { Draft } from "../console/drafts/model.ts";

/** The draft, with the goal that has been picked here. */
export interface EditedDraft extends Draft {
  clickGoal?: { selector: string; label: string };
}

type Change = (draft: EditedDraft) => Partial<Pick<EditedDraft, "flag" | "inBrowser" | "clickGoal">>;

export interface DraftStore {
  draft: EditedDraft;
  isSaved: boolean;
  error?: string;
  /** Changes with the same `step` in a row, such as the letters of one text, are undone together. */
  amend(change: Change, step?: string): void;
  undo: (() => void) | undefined;
  /** Resolves with whether all is saved. */
  flush(): Promise<boolean>;
}

const TYPING_MS = 400;

export async function call<Answer = Draft>(method: string, sent?: object): Promise<Answer> {
  const body = sent instanceof Blob ? sent : JSON.stringify(sent);
  const response = await fetch(`${location.origin}/_edgewise/draft`, { method, body }).catch(() =>
    Promise.reject(new Error("the worker cannot be reached")),
  );
  const answer = await response.json().catch(() => ({}));
  if (response.ok) return answer;
  throw new Error(answer.errors?.[0].message ?? `the worker answered ${response.status}`, { cause: response.status });
}

const changed = (draft: EditedDraft, change: Change): EditedDraft => ({ ...draft, ...change(draft) });

export function useDraftStore(first: EditedDraft): DraftStore {
  const [, redraw] = useState({});
  const { current: state } = useRef({
    draft: first,
    saved: first,
    error: undefined as string | undefined,
    past: [] as { draft: EditedDraft; step?: string }[],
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
      const clickGoal = draft.clickGoal === saved.clickGoal ? undefined : draft.clickGoal;
      const parts = { flag: { variants: draft.flag.variants }, inBrowser: draft.inBrowser, clickGoal };
      draft.version = (await call("PATCH", { ...parts, version: saved.version })).version;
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
    const { flag, clickGoal } = state.past.pop()!.draft;
    take((now) => ({ flag, clickGoal: clickGoal ?? now.clickGoal }));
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
