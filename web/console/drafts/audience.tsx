// The step that chooses who gets a draft's flag, and when.
import type { VNode } from "preact";
import { rulesSentences } from "../rules/sentences.ts";
import type { Condition } from "./model.ts";
import type { StepProps } from "./step-props.ts";
import { datesSentence, SOURCES, timeZone } from "./words.ts";
import { Field } from "../ui.tsx";

const DEVICES = { "": "All devices", mobile: "Phones", "mobile,tablet": "Phones and tablets", desktop: "Computers" };
const FIELDS = ["device", "geo.country", "source", "campaign.name"];

/** The form's own tests. Any others came from the rule file, and stay. */
const isOwn = ({ field = "", operator = "" }: Condition): boolean =>
  FIELDS.includes(field) && ["eq", "in"].includes(operator);

/** The day on which a time falls here, as a date field has it. */
const dayOf = (time: number): string => (Number.isNaN(time) ? "" : new Date(time).toLocaleDateString("sv"));

/** Midnight here, so many days after a date field's day. */
function midnight(day: string, later: number): string | null {
  const date = new Date(`${day}T00:00`);
  date.setDate(date.getDate() + later);
  return date.toJSON();
}

export function AudienceStep(props: StepProps): VNode {
  const { flag } = props.draft;
  // The last day counts whole, so the flag ends as the next one begins.
  const date = (key: "starts" | "ends", label: string, later: number): VNode => (
    <Field
      class="field"
      label={`${label} (${timeZone()} time)`}
      type="date"
      defaultValue={dayOf(Date.parse(flag[key] ?? "") - later)}
      onChange={(event) => props.amend({ flag: { [key]: midnight(event.currentTarget.value, later) } })}
    />
  );
  return (
    <>
      {flag.rules?.length === 1 ? <Visitors {...props} /> : <p>Its rules can be changed only in the expert view.</p>}
      <div class="row">
        {date("starts", "First day", 0)}
        {date("ends", "Last day", 1)}
      </div>
      <p>
        {rulesSentences(flag.rules).join(" ")} {datesSentence(flag)}
      </p>
    </>
  );
}

function Visitors({ draft: { flag }, amend }: StepProps): VNode {
  const rule = flag.rules![0]!;
  const tests = rule.when?.all ?? (rule.when ? [rule.when] : []);
  const testOf = (field: string): Condition | undefined => tests.find((test) => isOwn(test) && test.field === field);
  const valuesOf = (field: string): unknown[] => [testOf(field)?.value ?? []].flat();
  const save = ({ currentTarget }: Event): void => {
    const form = new FormData(currentTarget as HTMLFormElement);
    const own = FIELDS.flatMap((field): Condition[] => {
      const typed = String(form.get(field)).split(field === "campaign.name" ? "," : /[\s,;]/);
      let value = typed.map((one) => one.trim()).filter(Boolean);
      if (field === "geo.country") value = value.map((code) => code.toUpperCase().replace(/^UK$/, "GB"));
      if (value.join() === valuesOf(field).join()) return [testOf(field) ?? []].flat();
      return value[0] ? [{ field, operator: "in", value, ...(field === "campaign.name" && { ignoreCase: true }) }] : [];
    });
    const all = [...tests.filter((test) => test !== testOf(test.field ?? "")), ...own];
    const percent = Number(form.get("percent") || 100);
    amend({ flag: { rules: [{ ...rule, when: all[0] && { all }, rollout: percent === 100 ? undefined : percent }] } });
  };
  const menu = (field: string, label: string, options: Record<string, string>): VNode => {
    const chosen = valuesOf(field).join();
    return (
      <label class="field">
        {label}
        <select name={field}>
          {Object.entries({ ...options, [chosen]: options[chosen] ?? chosen }).map(([value, words]) => (
            <option value={value} selected={value === chosen}>
              {words}
            </option>
          ))}
        </select>
      </label>
    );
  };
  const list = (field: string, label: string, hint: string): VNode => (
    <Field class="field" label={label} name={field} placeholder={hint} defaultValue={valuesOf(field).join(", ")} />
  );
  return (
    <form onChange={save} onSubmit={(event) => event.preventDefault()}>
      <div class="row">
        {menu("device", "Devices", DEVICES)}
        {list("geo.country", "Countries, such as US, DE", "All countries")}
        <Field
          class="field"
          label="Share of those visitors, %"
          name="percent"
          type="number"
          min="1"
          max="100"
          defaultValue={String(rule.rollout ?? 100)}
        />
      </div>
      <div class="row">
        {menu("source", "Coming from", { "": "anywhere", ...SOURCES })}
        {list("campaign.name", "Campaign", "Its utm_campaign")}
      </div>
    </form>
  );
}
