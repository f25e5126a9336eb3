// The Team screen: creates and withdraws members' tokens.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Member } from "../../generated/console.ts";
import { useApi } from "../api.ts";
import { useAction, useGet } from "../hooks.ts";
import { Badge, Card, Failure, Notice, Title, When } from "../ui.tsx";

export function Team(): VNode {
  const me = useGet<Member>("me");
  return (
    <>
      <Title text="Team" />
      <When loaded={me}>
        {({ name, role }) =>
          role === "admin" ? (
            <Tokens />
          ) : (
            <Notice tone="plain">
              You are signed in as {name}, with the role {role}.
            </Notice>
          )
        }
      </When>
    </>
  );
}

function Tokens(): VNode {
  const [api, { error, run, onSubmit }] = [useApi(), useAction()];
  const list = useGet<{ tokens: Member[] }>("tokens");
  const [made, setMade] = useState<{ name: string; token: string }>();
  const add = onSubmit(async (form) => {
    setMade(await api.json("POST", "tokens", Object.fromEntries(new FormData(form))));
    form.reset();
    list.reload();
  });
  const withdraw = (name: string): void =>
    run(async () => {
      if (!confirm(`Withdraw the token of ${name}? It stops working at once.`)) return;
      await api.call("DELETE", `tokens/${encodeURIComponent(name)}`);
      setMade(undefined);
      list.reload();
    });
  return (
    <Card
      title="Tokens"
      hint="Give each person or program its own. A viewer can look; an editor can also publish, pause and preview."
    >
      <When loaded={list}>
        {({ tokens }) =>
          tokens.map(({ name, role }) => (
            <p key={name}>
              {name} <Badge>{role}</Badge>{" "}
              <button class="quiet" aria-label={`Withdraw ${name}`} onClick={() => withdraw(name)}>
                Withdraw
              </button>
            </p>
          ))
        }
      </When>
      {made && (
        <label>
          The token of {made.name}. Copy it now: it is not shown again
          <input readOnly value={made.token} onFocus={(event) => event.currentTarget.select()} />
        </label>
      )}
      <form class="row add" onSubmit={add}>
        <label class="field">
          Name
          <input name="name" required autocomplete="off" />
        </label>
        <label class="field narrow">
          Role
          <select name="role">
            <option>editor</option>
            <option>viewer</option>
          </select>
        </label>
        <button>Add token</button>
      </form>
      <Failure error={error} />
    </Card>
  );
}
