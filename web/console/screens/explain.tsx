// The Explain screen: which variant a given visitor gets of each flag, and why.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useApi } from "../api.ts";
import { useAction } from "../hooks.ts";
import { read } from "../rules/jsonc.ts";
import type { Explanation, TestOutcome } from "../../generated/console.ts";
import { Badge, Failure, Field, Message, Notice, Title } from "../ui.tsx";

function fieldsOf(lines: string): Record<string, unknown> {
  const pairs = lines.split("\n").filter((line) => line.trim());
  return Object.fromEntries(
    pairs.map((line) => {
      const [, name, text] = /^\s*([^=]+?)\s*=\s*(.*?)\s*$/.exec(line) ?? [];
      if (!name) throw new Error(`\`${line}\` is not NAME=VALUE.`);
      // Claims and traits have types; all else that a request brings is text.
      return [name, /^(user|trait)\./.test(name) ? (read(text!) ?? text) : text];
    }),
  );
}

export function Explain(): VNode {
  const [api, { error, onSubmit }] = [useApi(), useAction()];
  const [explanation, setExplanation] = useState<Explanation>();
  const submit = onSubmit(async (form) => {
    setExplanation(undefined);
    const { url, token, fields } = Object.fromEntries(new FormData(form));
    const visitor = { url, token: token || undefined, fields: fieldsOf(String(fields)) };
    setExplanation(await api.json("POST", "explain", visitor));
  });
  const { flag: router, ...route } = explanation?.route ?? {};
  const [here, elsewhere] = [true, false].map(
    (wanted) => explanation?.flags.filter((flag) => (flag.acts || !!flag.displacedBy) === wanted) ?? [],
  );
  return (
    <>
      <Title text="Why did this visitor get that?" />
      <form class="card stack" onSubmit={submit}>
        <Field label="URL or path" name="url" defaultValue="/" required />
        <label>
          Fields, one NAME=VALUE to a line
          <textarea
            class="code"
            name="fields"
            rows={4}
            spellcheck={false}
            defaultValue="uid=visitor-1"
            placeholder={"geo.country=DE\nuser.plan=pro"}
          />
        </label>
        <Field
          label="Their sign-in token, to see whether it is accepted"
          name="token"
          autocomplete="off"
          spellcheck={false}
        />
        <button class="primary">Explain</button>
      </form>
      <Failure error={error} />
      {explanation?.identity && explanation.identity !== "accepted" && (
        <Notice tone="warn">
          The token is not accepted: <Message text={explanation.identity} />.
        </Notice>
      )}
      {router && (
        <Notice tone="warn">
          The request is routed by {router}: <code>{Object.entries(route).flat().join(" ")}</code>
        </Notice>
      )}
      {explanation && here!.length === 0 && <Notice tone="plain">No flag acts on this page.</Notice>}
      {here!.map(decisionCard)}
      {elsewhere!.length > 0 && (
        <details>
          <summary>Flags that do not act on this page ({elsewhere!.length})</summary>
          {elsewhere!.map(decisionCard)}
        </details>
      )}
    </>
  );
}

const decisionCard = ({ flag, variant, because, displacedBy, rules }: Explanation["flags"][number]): VNode => (
  <section class="card">
    <h2>
      {flag} = {variant}
    </h2>
    <p class="muted">
      Why: {because}.{displacedBy && ` It does not act here, since ${displacedBy} holds its slot.`}
    </p>
    <ul class="steps">
      {rules.map(({ rule, took, outcome, tests }) => (
        <li>
          <Badge tone={took ? "good" : "plain"}>{took ? "took them" : "passed on"}</Badge> Rule {rule}:{" "}
          <Message text={outcome} />
          <ul>{tests.map(testItem)}</ul>
        </li>
      ))}
    </ul>
  </section>
);

function wordsOf(test: TestOutcome): string {
  if ("not" in test) return "not that";
  if ("segment" in test) return `segment ${test.segment}`;
  return `${test.field} ${test.operator} ${test.value === null ? "" : JSON.stringify(test.value)}`.trim();
}

const testItem = (test: TestOutcome): VNode => (
  <li>
    <Badge tone={test.result === null ? "warn" : test.result ? "good" : "bad"}>
      {String(test.result ?? "unknown")}
    </Badge>{" "}
    <code>{wordsOf(test)}</code>{" "}
    {"field" in test && (
      <span class="muted">
        It is {test.actual === null ? "missing" : JSON.stringify(test.actual)}
        {test.unreadableAs && `, which cannot be read as ${test.unreadableAs}`}.
      </span>
    )}
  </li>
);
