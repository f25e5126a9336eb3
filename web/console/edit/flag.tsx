// The form for a flag and its rules.
import type { VNode } from "preact";
import schema from "../../../edgewise.schema.json";
import { itemsOf, keysOf, useUnpublished, useValue } from "../rules/unpublished-rules.ts";
import { moveUp, type Path } from "../rules/jsonc.ts";
import { Card } from "../ui.tsx";
import { Condition } from "./condition.tsx";
import { CODECS } from "./codecs.ts";
import { AddNamed, Append, Input, Kind, Part, Select, Checkboxes, Toggle, useKind, useSet } from "./fields.tsx";
import { Variant } from "./variant.tsx";

export const FIRST_FLAG: object = {
  pages: ["/"],
  default: "control",
  variants: { control: {}, treatment: {} },
  rules: [{ split: { control: 1, treatment: 1 } }],
};

export function FlagForm({ name }: { name: string }): VNode {
  const at = (...rest: Path): Path => ["flags", name, ...rest];
  const [change, variants, goals] = [useSet(), keysOf(useValue(at("variants"))), keysOf(useValue(["goals"]))];
  return (
    <>
      <Card title={name}>
        <Input path={at("title")} label="Title" />
        <Input path={at("description")} label="Description" />
        <div class="row">
          <Input path={at("pages")} label="Pages" codec={CODECS.list} hint="/, /products/:id, /beta/*" />
          <Select path={at("default")} label="Default" options={variants} />
        </div>
        {goals.length > 0 && (
          <Checkboxes path={at("goals")} label="Goals (the first ticked is primary)" options={goals} />
        )}
        <p class="muted">
          To measure it, tick a goal, or <a href="#/edit/goals">define one</a>.
        </p>
        {goals.length > 0 && (
          <div class="row">
            <Input path={at("guardrails")} label="Guardrails: goals that no variant may harm" codec={CODECS.list} />
            <Toggle path={at("autoPause")} label="Pause if one is harmed" />
            <Input path={at("minimumLift")} label="Smallest lift worth finding, %" codec={CODECS.number} hint="10" />
          </div>
        )}
        <details>
          <summary>More</summary>
          <div class="row">
            <Input path={at("slot")} label="Slot" />
            <Input path={at("starts")} label="Starts" hint="2027-03-01" />
            <Input path={at("ends")} label="Ends" hint="2027-04-01" />
          </div>
          <div class="row">
            <Input path={at("salt")} label="Salt" hint={name} />
            <Input path={at("bucketBy")} label="Bucket by" hint="uid" list="fields" />
            <Select path={at("trigger")} label="Trigger" options={["", ...schema.definitions.Trigger.enum]} />
          </div>
          <div class="row">
            <Toggle path={at("enabled")} label="Enabled" usual />
            <Toggle path={at("client")} label="Browsers may read it on any page" />
            <button onClick={() => change(at(), undefined)}>Remove this flag</button>
          </div>
        </details>
      </Card>
      <Card title="Variants">
        {variants.map((variant) => (
          <Variant key={variant} path={at("variants", variant)} />
        ))}
        <AddNamed path={at("variants")} label="variant" start={{}} />
      </Card>
      <Card title="Rules" hint="Tried top down. The first that takes the visitor wins; otherwise they get the default.">
        {itemsOf(useValue(at("rules"))).map((_, index) => (
          <Rule list={at("rules")} index={index} variants={variants} />
        ))}
        <Append path={at("rules")} label="Add rule" item={{ serve: variants[0] ?? "" }} />
      </Card>
    </>
  );
}

function Rule({ list, index, variants }: { list: Path; index: number; variants: string[] }): VNode {
  const [path, change, { edit }] = [[...list, index], useSet(), useUnpublished()];
  const starts: Record<string, unknown> = {
    serve: variants[0] ?? "",
    split: Object.fromEntries(variants.map((name) => [name, 1])),
    bandit: variants,
  };
  const [rule, kind] = [Object(useValue(path)), useKind(path, starts)];
  return (
    <Part path={path} label={`Rule ${index + 1}`}>
      <Condition path={[...path, "when"]} label="When" absent="always" />
      <div class="row">
        <Kind
          label="Then"
          value={kind}
          options={Object.keys(starts)}
          onChange={(next) =>
            change(path, {
              ...rule,
              [kind]: undefined,
              [next]: starts[next],
              ...(next === "serve" && { keep: undefined }),
            })
          }
        />
        {kind === "serve" && <Select path={[...path, kind]} label="Variant" options={variants} />}
        {kind === "bandit" && <Checkboxes path={[...path, kind]} label="Among" options={variants} />}
        {kind === "split" &&
          [...new Set([...variants, ...keysOf(rule.split)])].map((name) => (
            <Input path={[...path, kind, name]} label={`Weight of ${name}`} codec={CODECS.number} hint="0" />
          ))}
        <Input path={[...path, "rollout"]} label="Rollout, %" codec={CODECS.number} hint="100" />
        {kind !== "serve" && rule.when && <Toggle path={[...path, "keep"]} label="Keep counted visitors in the test" />}
        {index > 0 && (
          <button class="quiet" onClick={() => edit((text) => moveUp(text, list, index))}>
            Move up
          </button>
        )}
      </div>
    </Part>
  );
}
