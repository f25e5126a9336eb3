import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { type Api, apiFor, Refusal, type Revision } from "./api.ts";
import { useAction } from "./hooks.ts";
import { Failure } from "./ui.tsx";

export function SignIn({ onDone }: { onDone: (api: Api, live: Revision) => void }): VNode {
  const [token, setToken] = useState("");
  const { error, run } = useAction();
  const submit = (event: Event): void => {
    event.preventDefault();
    const api = apiFor(token.trim());
    run(async () => onDone(api, await api.rules()));
  };
  const isWrong = error instanceof Refusal && error.status === 401 && !/closed|withdrawn/.test(error.message);
  return (
    <main class="sign-in">
      <form class="card" onSubmit={submit}>
        <h1 class="brand">Edgewise</h1>
        <label>
          Admin token, or your own
          <input
            type="password"
            autocomplete="off"
            autofocus
            required
            value={token}
            onInput={(event) => setToken(event.currentTarget.value)}
          />
        </label>
        <Failure error={isWrong ? new Error("That is not this worker's admin token.") : error} />
        <button class="primary">Sign in</button>
        <p class="muted">The token stays in this tab's memory. A reload signs you out.</p>
      </form>
    </main>
  );
}
