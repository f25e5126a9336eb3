// Who did what, and the tokens by which they are known.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Activity, ActivityList, Member } from "../generated/console.ts";
import { useApi } from "./api.ts";
import { useAction, useLoad } from "./hooks.ts";
import { Badge, Card, Failure, moment, Notice, Title, When } from "./ui.tsx";

function sentence({ by, action, flag, variant, revision }: Activity): string {
  return {
    deploy: `A deploy made revision ${revision} live.`,
    push: `${by} published revision ${revision}.`,
    pause: `${by} paused ${flag}.`,
    resume: `${by} resumed ${flag}.`,
    ship: `${by} shipped ${variant} of ${flag}.`,
    rollback: `${by} rolled back, as revision ${revision}.`,
  }[action];
}

export function Team(): VNode {
  const api = useApi();
  const me = useLoad(() => api.json<Member>("GET", "me"), "");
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
      <Log />
    </>
  );
}

function Log(): VNode {
  const [api, [before, setBefore]] = [useApi(), useState("")];
  const page = useLoad(() => api.json<ActivityList>("GET", `activity?before=${before}`), before);
  return (
    <Card title="Activity">
      <When loaded={page}>
        {({ activity }) => (
          <>
            {activity.map((entry) => (
              <p>
                {sentence(entry)} {entry.note && <i>{entry.note}</i>} <span class="muted">{moment(entry.at)}</span>
              </p>
            ))}
            <div class="actions">
              {before && <button onClick={() => setBefore("")}>Newest</button>}
              {(activity.at(-1)?.number ?? 1) > 1 && (
                <button onClick={() => setBefore(String(activity.at(-1)!.number))}>Older…</button>
              )}
            </div>
          </>
        )}
      </When>
    </Card>
  );
}

function Tokens(): VNode {
  const [api, { error, run }] = [useApi(), useAction()];
  const list = useLoad(() => api.json<{ tokens: Member[] }>("GET", "tokens"), "");
  const [made, setMade] = useState<{ name: string; token: string }>();
  const add = (event: Event): void => {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    run(async () => {
      setMade(await api.json("POST", "tokens", Object.fromEntries(new FormData(form))));
      form.reset();
      list.reload();
    });
  };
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
