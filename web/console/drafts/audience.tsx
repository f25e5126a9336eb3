// The step that chooses a draft's devices, countries and share of visitors.
import type { VNode } from "preact";
import type { StepProps } from "./step-props.ts";

const DEVICES = { "": "All devices", mobile: "Phones", "mobile,tablet": "Phones and tablets", desktop: "Computers" };

export function AudienceStep({ draft: { audience }, amend }: StepProps): VNode {
  const save = ({ currentTarget }: Event): void => {
    const form = new FormData(currentTarget as HTMLFormElement);
    const list = (name: string): string[] => String(form.get(name)).match(/[^\s,;]+/g) ?? [];
    const countries = list("countries").map((code) => code.toUpperCase().replace(/^UK$/, "GB"));
    amend({ audience: { devices: list("devices"), countries, percent: Number(form.get("percent")) } });
  };
  return (
    <form class="row" onChange={save} onSubmit={(event) => event.preventDefault()}>
      <label class="field">
        Devices
        <select name="devices">
          {Object.entries(DEVICES).map(([value, label]) => (
            <option value={value} selected={value === audience.devices.join()}>
              {label}
            </option>
          ))}
        </select>
      </label>
      <label class="field">
        Countries, such as US, DE
        <input name="countries" placeholder="All countries" defaultValue={audience.countries.join(", ")} />
      </label>
      <label class="field">
        Share of those visitors, %
        <input name="percent" type="number" min="1" max="100" defaultValue={String(audience.percent)} />
      </label>
    </form>
  );
}
