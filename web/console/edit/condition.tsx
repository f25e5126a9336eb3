// The form for a condition, which may nest others.
import type { VNode } from "preact";
import schema from "../../../edgewise.schema.json";
import { itemsOf, keysOf, useValue } from "../rules/unpublished-rules.ts";
import type { Path } from "../rules/jsonc.ts";
import { codecOf, CODECS } from "./codecs.ts";
import { Append, Input, Kind, Select, Toggle, useKind, useSet } from "./fields.tsx";

export const FIRST_TEST: object = { field: "device", operator: "eq", value: "mobile" };

const FIELDS =
  "device browser os bot language source maturity geo.country geo.region geo.city geo.continent ip now uid url.host url.path " +
  "url.query method campaign.source campaign.medium campaign.name campaign.term campaign.content " +
  "user. trait. query. header. cookie. flag. signals.sessions signals.features signals.count.";

export const FieldNames = (): VNode => (
  <datalist id="fields">
    {FIELDS.split(" ").map((name) => (
      <option value={name} />
    ))}
  </datalist>
);

/** `absent` says what it means to have no condition here. Choosing it removes this one. */
export function Condition({ path, label, absent }: { path: Path; label: string; absent?: string }): VNode {
  const [value, change, segments] = [Object(useValue(path)), useSet(), keysOf(useValue(["segments"]))];
  const inner: unknown = value.field || value.segment ? value : FIRST_TEST;
  const parts = value.all ?? value.any ?? [inner];
  const starts: Record<string, unknown> = {
    field: FIRST_TEST,
    segment: { segment: segments[0] ?? "" },
    all: { all: parts },
    any: { any: parts },
    not: { not: inner },
  };
  // What was typed is read again, as the new operator takes it.
  const operate = (operator: string): void =>
    change(path, {
      ...value,
      operator,
      value: ["exists", "notExists"].includes(operator)
        ? undefined
        : codecOf(operator).read(codecOf(value.operator).show(value.value)),
    });
  const kind = useKind(path, starts);
  return (
    <div class="condition">
      <div class="row">
        <Kind
          label={label}
          value={kind || (absent ?? "")}
          options={[...(absent ? [absent] : []), ...Object.keys(starts)]}
          onChange={(next) => change(path, starts[next])}
        />
        {kind === "segment" && <Select path={[...path, kind]} label="Segment" options={segments} />}
        {kind === "field" && (
          <>
            <Input path={[...path, kind]} label="Field" codec={CODECS.text} list="fields" />
            <Kind
              label="Operator"
              value={String(value.operator ?? "")}
              options={schema.definitions.Operator.enum}
              onChange={operate}
            />
            <Input path={[...path, "value"]} label="Value" codec={codecOf(value.operator)} />
            <Toggle path={[...path, "ignoreCase"]} label="Any case" />
          </>
        )}
      </div>
      {kind === "not" && <Condition path={[...path, kind]} label="Of" />}
      {(kind === "all" || kind === "any") && (
        <>
          {itemsOf(value[kind]).map((_, index) => (
            <Condition
              path={[...path, kind, index]}
              label={index ? (kind === "all" ? "And" : "Or") : "Of"}
              absent="(remove)"
            />
          ))}
          <Append path={[...path, kind]} label="Add condition" item={FIRST_TEST} />
        </>
      )}
    </div>
  );
}
