// The Team screen: creates and withdraws members' tokens.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Member } from "../../generated/console.ts";
import { useApi } from "../api.ts";
import { useAction, useGet } from "../hooks.ts";
import { Badge, Card, Failure, Field, Notice, Title, When } from "../ui.tsx";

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
  const [made, setMade] = useState<{ name: string; token: string | null }>();
  const add = onSubmit(async (form) => {
    const { name, role, flags, access } = Object.fromEntries(new FormData(form));
    const patterns = `${flags}`.match(/[^\s,]+/g) ?? undefined;
    setMade(await api.json("POST", "tokens", { name, role, flags: patterns, access: !!access }));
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
      hint="Give each person or program its own. A viewer can look; an author can also make drafts; an editor can also publish, pause and preview."
    >
      <When loaded={list}>
        {({ tokens }) =>
          tokens.map(({ name, role, flags, access }) => (
            <p key={name}>
              {name} <Badge>{role}</Badge> {flags && <Badge>only {flags.join(", ")}</Badge>}{" "}
              {access && <Badge>through Access</Badge>}{" "}
              <button class="quiet" aria-label={`Withdraw ${name}`} onClick={() => withdraw(name)}>
                Withdraw
              </button>
            </p>
          ))
        }
      </When>
      {made?.token && (
        <Field
          label={`The token of ${made.name}. Copy it now: it is not shown again`}
          readOnly
          value={made.token}
          onFocus={(event) => event.currentTarget.select()}
        />
      )}
      <form class="row add" onSubmit={add}>
        <Field class="field" label="Name" name="name" required autocomplete="off" />
        <label class="field narrow">
          Role
          <select name="role">
            <option>editor</option>
            <option>author</option>
            <option>viewer</option>
          </select>
        </label>
        <Field class="field" label="Only these flags" name="flags" placeholder="All, or shop-*" autocomplete="off" />
        {document.documentElement.hasAttribute("data-admin-host") && (
          <label>
            <input name="access" type="checkbox" /> Signs in through Cloudflare Access, as this address or @domain
          </label>
        )}
        <button>Add token</button>
      </form>
      <Failure error={error} />
    </Card>
  );
}
