// The fields for colours and sizes.
import type { VNode } from "preact";

export type Look = Record<string, string>;

const FIELDS: [property: string, label: string][] = [
  ["color", "Text colour"],
  ["background-color", "Background"],
  ["font-size", "Text size"],
  ["padding", "Spacing"],
];

/** Any colour as a colour field takes it. What is transparent is taken to lie on white. */
function asHex(colour: string): string {
  const canvas = new OffscreenCanvas(1, 1).getContext("2d")!;
  for (canvas.fillStyle of ["#fff", colour]) canvas.fillRect(0, 0, 1, 1);
  const channels = [...canvas.getImageData(0, 0, 1, 1).data].slice(0, 3);
  return `#${channels.map((channel) => channel.toString(16).padStart(2, "0")).join("")}`;
}

export function lookOf(element: Element): Look {
  const computed = getComputedStyle(element);
  return Object.fromEntries(FIELDS.map(([property]) => [property, computed.getPropertyValue(property)]));
}

/** The room at the sides stays as much larger than that above and below as it was. */
function padding(pixels: number, own: string): string {
  const [above = 0, beside = above] = own.split(" ").map(Number.parseFloat);
  return `${pixels}px ${Math.max(0, Math.round(pixels + beside - above))}px`;
}

interface Props {
  /** What the element has without any change. */
  own: Look;
  changed: Look;
  onChange(property: string, value: string): void;
}

export const LookFields = ({ own, changed, onChange }: Props): VNode => (
  <div class="row looks">
    {FIELDS.map(([property, label]) => {
      const value = changed[property] ?? own[property] ?? "";
      const resize = (pixels: number): unknown =>
        pixels >= 0 && onChange(property, property === "padding" ? padding(pixels, own.padding!) : `${pixels}px`);
      return (
        <label key={property}>
          {label}
          {property.endsWith("color") ? (
            <input
              type="color"
              value={asHex(value)}
              onInput={(event) => onChange(property, event.currentTarget.value)}
            />
          ) : (
            <input
              type="number"
              min={0}
              defaultValue={String(Math.round(Number.parseFloat(value) || 0))}
              onInput={(event) => resize(event.currentTarget.valueAsNumber)}
            />
          )}
        </label>
      );
    })}
  </div>
);
