// The forms for segments and goals.
import type { VNode } from "preact";
import { keysOf, useValue } from "../rules/unpublished-rules.ts";
import type { Path } from "../rules/jsonc.ts";
import { Card } from "../ui.tsx";
import { Condition, FIRST_TEST } from "./condition.tsx";
import { CODECS } from "./codecs.ts";
import { AddNamed, Input, Kind, Part, Select, Checkboxes, Toggle, useSet } from "./fields.tsx";

/** The keys that each type of goal takes. */
const GOAL_KEYS: Record<string, string[]> = {
  pageview: ["pages"],
  click: ["selector", "slot", "pages"],
  submit: ["selector", "slot", "pages"],
  scroll: ["selector", "slot", "threshold", "pages"],
  event: ["event", "selector", "slot", "pages"],
  custom: ["maxValue", "serverOnly", "pages"],
  dataLayer: ["event", "maxValue", "pages"],
  request: ["method", "status", "pages"],
  error: ["pages"],
  stripe: ["test", "pages"],
  all: ["goals"],
};
const COMMON_KEYS = ["measure", "better", "value", "cap", "within", "currency", "rates", "title", "description"];

export const SegmentsForm = (): VNode => (
  <Card title="Segments" hint="Named conditions that any rule can use.">
    {keysOf(useValue(["segments"])).map((name) => (
      <Part key={name} path={["segments", name]} label={`Segment ${name}`}>
        <Condition path={["segments", name]} label="When" />
      </Part>
    ))}
    <AddNamed path={["segments"]} label="segment" start={FIRST_TEST} />
  </Card>
);

export function GoalsForm(): VNode {
  const names = keysOf(useValue(["goals"]));
  return (
    <Card title="Goals" hint="What experiments measure.">
      {names.map((name) => (
        <Goal key={name} name={name} others={names.filter((other) => other !== name)} />
      ))}
      <AddNamed path={["goals"]} label="goal" start={{ type: "pageview", pages: ["/thanks"] }} />
    </Card>
  );
}

function Goal({ name, others }: { name: string; others: string[] }): VNode {
  const at = (...rest: Path): Path => ["goals", name, ...rest];
  const [goal, change] = [Object(useValue(at())), useSet()];
  // A page view's pages are where it ends. Kept for a click, they would confine that to the wrong page.
  const kept = { ...goal, ...(goal.type === "pageview" && { pages: undefined }) };
  const retype = (type: string): void =>
    change(at(), { ...Object.fromEntries([...GOAL_KEYS[type]!, ...COMMON_KEYS].map((key) => [key, kept[key]])), type });
  const inputs: Record<string, VNode> = {
    pages: (
      <Input
        path={at("pages")}
        label="Pages"
        codec={CODECS.list}
        hint={goal.type === "pageview" ? "/thanks" : "Every page"}
      />
    ),
    selector: <Input path={at("selector")} label="Selector" />,
    slot: <Input path={at("slot")} label="Or slot" />,
    event: <Input path={at("event")} label={goal.type === "dataLayer" ? "Pushed event" : "DOM event"} />,
    threshold: <Input path={at("threshold")} label="Share seen" codec={CODECS.number} hint="0.5" />,
    maxValue: <Input path={at("maxValue")} label="Largest value from a browser" codec={CODECS.number} />,
    serverOnly: <Toggle path={at("serverOnly")} label="Servers only" />,
    method: <Input path={at("method")} label="Method" hint="Any" />,
    status: <Input path={at("status")} label="Statuses, from and to" codec={CODECS.json} hint="[200, 399]" />,
    test: <Toggle path={at("test")} label="Test mode counts too" />,
    goals: <Checkboxes path={at("goals")} label="All of" options={others} />,
  };
  return (
    <Part path={at()} label={`Goal ${name}`}>
      <div class="row">
        <Input path={at("title")} label="Title" />
        <Kind label="Type" value={String(goal.type ?? "")} options={Object.keys(GOAL_KEYS)} onChange={retype} />
        {Object.hasOwn(GOAL_KEYS, goal.type) && GOAL_KEYS[goal.type]!.map((key) => inputs[key])}
      </div>
      <div class="row">
        <Select path={at("measure")} label="Judge by" options={["rate", "value"]} usual="rate" />
        <Select
          path={at("better")}
          label="Better if"
          options={["higher", "lower"]}
          usual={goal.type === "error" ? "lower" : "higher"}
        />
        <Input path={at("value")} label="Worth, if no value is sent" codec={CODECS.number} />
        <Input path={at("cap")} label="Cap per visitor" codec={CODECS.number} />
      </div>
      <div class="row">
        <Input path={at("within")} label="Counts for, in days" codec={CODECS.number} hint="No limit" />
        <Input path={at("currency")} label="Currency" hint="USD" />
        <Input path={at("rates")} label="Worth of other currencies" codec={CODECS.json} hint='{ "SEK": 0.1 }' />
      </div>
    </Part>
  );
}
