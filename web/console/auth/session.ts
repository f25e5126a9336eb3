// What signing in gives: the API, the live rules, and the edits that this member had not published.
import type { Member } from "../../generated/console.ts";
import { type Api, apiFor } from "../api.ts";
import type { EditedFile } from "../rules/unpublished-rules.ts";

export interface Session {
  api: Api;
  first: EditedFile;
  isViewer: boolean;
}

export async function signIn(token: string): Promise<Session> {
  const api = apiFor(token);
  const { basis, text } = await api.json<{ basis?: number; text?: string }>("GET", "unpublished");
  const revision = await api.rules(basis);
  const { role } = await api.json<Member>("GET", "me");
  return { api, isViewer: role === "viewer", first: { basis: revision, text: text ?? revision.text } };
}
