// The sign-in form.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Refusal } from "../api.ts";
import { useAction } from "../hooks.ts";
import { canRemember, remember } from "./remembered-token.ts";
import { type Session, signIn } from "./session.ts";
import { Failure, Field } from "../ui.tsx";

export function SignIn({ onDone }: { onDone: (session: Session) => void }): VNode {
  const [token, setToken] = useState("");
  const { error, onSubmit } = useAction();
  const submit = onSubmit(async () => {
    onDone(await signIn(token.trim()));
    remember(token.trim());
  });
  const isWrong = error instanceof Refusal && error.status === 401 && !/closed|withdrawn/.test(error.message);
  return (
    <main class="sign-in">
      <form class="card" onSubmit={submit}>
        <h1 class="brand">Edgewise</h1>
        <Field
          label="Admin token, or your own"
          type="password"
          autocomplete="off"
          autofocus
          required
          value={token}
          onInput={(event) => setToken(event.currentTarget.value)}
        />
        <Failure error={isWrong ? new Error("That is not this worker's admin token.") : error} />
        <button class="primary">Sign in</button>
        <p class="muted">
          {canRemember ? "A reload keeps you signed in." : "A reload signs you out. Your drafts are kept."}
        </p>
      </form>
    </main>
  );
}
