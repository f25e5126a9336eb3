import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import { scratch } from "../support/files.js";

const pages = ["README.md", ...fs.globSync("docs/*.md")].map((file) => [file, fs.readFileSync(file, "utf8")]);

test("every rule example is valid, and draws no warning", () => {
  const examples = pages.flatMap(([file, text]) =>
    [...text.matchAll(/```jsonc\n([^]*?)```/g)].map(([, code]) => [file, code]),
  );
  assert.ok(examples.length >= 10);
  const rules = path.join(scratch(), "example.jsonc");
  for (const [file, code] of examples) {
    fs.writeFileSync(rules, code.startsWith("{") ? code : `{ "version": 1, ${code} }`);
    const { status, stderr } = spawnSync(process.execPath, ["dist/check.js", rules], { encoding: "utf8" });
    assert.deepEqual([status, stderr], [0, ""], `${file}: ${stderr}`);
  }
});

test("the rule reference names every key and operator of the schema", () => {
  const { definitions } = JSON.parse(fs.readFileSync("edgewise.schema.json"));
  const words = Object.values(definitions).flatMap((type) => type.enum ?? Object.keys(type.properties ?? {}));
  const manual = pages.map(([, text]) => text).join();
  assert.deepEqual(
    words.filter((word) => !new RegExp(`[\`".]${word}[\`":]`).test(manual)),
    [],
  );
});

test("every link leads to a file and a heading", () => {
  for (const [file, text] of pages) {
    for (const [link, target, anchor] of text.matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)) {
      const headings =
        fs.readFileSync(target ? path.join(path.dirname(file), target) : file, "utf8").match(/(?<=^#+ ).*/gm) ?? [];
      assert.ok(
        !anchor ||
          headings.some((heading) => heading.toLowerCase().replaceAll("`", "").replaceAll(" ", "-") === anchor),
        `${file}: ${link}`,
      );
    }
  }
});
