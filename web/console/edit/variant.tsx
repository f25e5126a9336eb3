// The form for a variant: its value, route and changes.
import type { VNode } from "preact";
import { itemsOf, useValue } from "../rules/unpublished-rules.ts";
import type { Path } from "../rules/jsonc.ts";
import { type Codec, CODECS } from "./codecs.ts";
import { Append, Input, Kind, Part, Toggle, useKind, useSet } from "./fields.tsx";

const ROUTES: Record<string, unknown> = { rewrite: "/", redirect: "/", respond: 404 };
const TARGETS = { selector: "", slot: "" };
const OPERATIONS: Record<string, unknown> = {
  ...Object.fromEntries(
    "text html replace before after prepend append addClass removeClass image css script"
      .split(" ")
      .map((name) => [name, ""]),
  ),
  reword: { from: "", to: "" },
  style: { color: "green" },
  remove: true,
  wrap: "<div></div>",
  wrapInner: "<div></div>",
  attributes: { title: "" },
  order: [],
};
const OBJECT: Codec = { ...CODECS.json, read: (text) => CODECS.json.read(text) ?? {} };
const OPERAND_CODECS: Record<string, Codec> = {
  attributes: OBJECT,
  reword: OBJECT,
  style: OBJECT,
  order: { ...CODECS.list, read: (text) => CODECS.list.read(text) ?? [] },
  respond: { ...CODECS.json, read: (text) => CODECS.json.read(text) ?? "" },
};

export function Variant({ path }: { path: Path }): VNode {
  const [change, changes, routePath] = [useSet(), itemsOf(useValue([...path, "changes"])), [...path, "route"]];
  const route = useKind(routePath, ROUTES);
  return (
    <Part path={path} label={`Variant ${path.at(-1)}`}>
      <div class="row">
        <Input path={[...path, "value"]} label="Value for code" codec={CODECS.json} hint="Its name" />
        <Kind
          label="Route"
          value={route}
          options={["", ...Object.keys(ROUTES)]}
          onChange={(next) => change(routePath, next ? { [next]: ROUTES[next] } : undefined)}
        />
        {route && (
          <Input
            path={[...routePath, route]}
            label={route === "respond" ? "Status" : "To"}
            codec={OPERAND_CODECS[route] ?? CODECS.text}
          />
        )}
      </div>
      {changes.map((_, index) => (
        <Change path={[...path, "changes", index]} />
      ))}
      <Append path={[...path, "changes"]} label="Add change" item={{ selector: "h1", text: "" }} />
    </Part>
  );
}

function Change({ path }: { path: Path }): VNode {
  const [value, change] = [Object(useValue(path)), useSet()];
  const [target, operation] = [useKind(path, TARGETS), useKind(path, OPERATIONS)];
  const operate = (next: string): void => {
    const aim =
      next === "css" || next === "script" ? {} : { [target || "selector"]: value[target] ?? "", first: value.first };
    change(path, {
      ...aim,
      [next]: OPERATIONS[next] === "" && typeof value[operation] === "string" ? value[operation] : OPERATIONS[next],
    });
  };
  return (
    <div class="row">
      <Kind label="Change" value={operation} options={Object.keys(OPERATIONS)} onChange={operate} />
      {target && (
        <>
          <Kind
            label="By"
            value={target}
            options={Object.keys(TARGETS)}
            onChange={(next) => change(path, { ...value, [target]: undefined, [next]: value[target] })}
          />
          <Input path={[...path, target]} label="Target" codec={CODECS.text} />
        </>
      )}
      {operation && operation !== "remove" && (
        <Input path={[...path, operation]} label="Content" codec={OPERAND_CODECS[operation] ?? CODECS.text} />
      )}
      {target && <Toggle path={[...path, "first"]} label="First only" />}
      <button class="quiet" aria-label="Remove change" onClick={() => change(path, undefined)}>
        Remove
      </button>
    </div>
  );
}
