// The rules, by form or as the raw file. Both edit the same text.
import type { VNode } from "preact";
import { keysOf, useUnpublished, useValue } from "../rules/unpublished-rules.ts";
import { Card, Empty, Title } from "../ui.tsx";
import { FieldNames } from "./condition.tsx";
import { AddNamed } from "./fields.tsx";
import { FIRST_FLAG, FlagForm } from "./flag.tsx";
import { Problems } from "./problems.tsx";
import { Raw } from "./raw.tsx";
import { GoalsForm, SegmentsForm } from "./segments-and-goals.tsx";

export function Editor({ route: [part = "flags", name] }: { route: string[] }): VNode {
  const [{ document, errors }, flags] = [useUnpublished(), keysOf(useValue(["flags"]))];
  const here = [part, ...(name && flags.includes(name) ? [name] : [])].join("/");
  const link = (to: string, label: string): VNode => (
    <a href={`#/edit/${to}`} aria-current={to === here ? "page" : undefined}>
      {label}
    </a>
  );
  const form = (): VNode => {
    if (keysOf(document).length === 0) {
      return (
        <Empty title="The file is not valid JSON">
          Mend it in <a href="#/edit/file">the raw file</a> to use the forms again.
        </Empty>
      );
    }
    if (part === "segments") return <SegmentsForm />;
    if (part === "goals") return <GoalsForm />;
    if (name && flags.includes(name)) return <FlagForm key={name} name={name} />;
    return (
      <Card
        title="New flag"
        hint="It begins as an even split between control and treatment. Nothing changes on the site until you publish."
      >
        <AddNamed
          path={["flags"]}
          label="flag"
          start={FIRST_FLAG}
          onAdded={(added) => (location.hash = `/edit/flags/${added}`)}
        />
      </Card>
    );
  };
  return (
    <>
      <Title text="Rules" />
      <div class="columns">
        <nav class="list" aria-label="Parts of the rule file">
          {link("flags", "New flag")}
          {link("segments", "Segments")}
          {link("goals", "Goals")}
          {link("file", "Raw file")}
          <hr />
          {flags.map((flag) => link(`flags/${flag}`, flag))}
        </nav>
        {part === "file" ? (
          <Raw />
        ) : (
          <div>
            {form()}
            <Problems tone="bad" problems={errors} />
          </div>
        )}
      </div>
      <FieldNames />
    </>
  );
}
