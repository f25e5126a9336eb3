import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";

const MAX_FILES_IN_A_FOLDER = 14;

const filesUnder = (folder) =>
  fs
    .readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => path.join(entry.parentPath, entry.name));

/** Reads the text, because a bundler would drop the imports of types. */
const importsOf = (file) =>
  [...fs.readFileSync(file, "utf8").matchAll(/\b(?:from|import)\s*\(?"(\.[^"]+)"/g)].map(([, relative]) =>
    path.join(path.dirname(file), relative),
  );

test("no files of web/ import each other in a circle, even for types", () => {
  const scripts = filesUnder("web").filter((file) => /\.tsx?$/.test(file));
  const imports = new Map(scripts.map((file) => [file, importsOf(file)]));
  assert.ok(imports.get(path.join("web", "browser", "runtime.ts")).length > 0);
  const finished = new Set();
  const circles = [];
  function visit(file, importers) {
    if (importers.includes(file)) circles.push([...importers.slice(importers.indexOf(file)), file].join(" → "));
    else if (!finished.has(file)) {
      for (const imported of imports.get(file) ?? []) visit(imported, [...importers, file]);
      finished.add(file);
    }
  }
  for (const file of scripts) visit(file, []);
  assert.deepEqual(circles, []);
});

test(`no folder of web/ or src/ holds more than ${MAX_FILES_IN_A_FOLDER} files`, () => {
  const folders = Map.groupBy(["web", "src"].flatMap(filesUnder), (file) => path.dirname(file));
  const crowded = [...folders].filter(([, files]) => files.length > MAX_FILES_IN_A_FOLDER);
  assert.deepEqual(
    crowded.map(([folder, files]) => `${folder}: ${files.length}`),
    [],
  );
});

test("each module of the crate uses only those that its tour lists before it", () => {
  const layers = [...fs.readFileSync("src/lib.rs", "utf8").matchAll(/^\/\/! \| \[?`(\w+)`/gm)].map(([, name]) => name);
  assert.ok(layers.length > 10);
  const upward = filesUnder("src").flatMap((file) => {
    const layer = layers.indexOf(path.parse(file.split(path.sep)[1]).name);
    const code = fs.readFileSync(file, "utf8").replaceAll(/^\s*\/\/.*$|^mod tests \{[^]*/gm, "");
    const used = [...code.matchAll(/\bcrate::(\w+)/g)].map(([, name]) => name);
    return used.filter((name) => layer >= 0 && layers.indexOf(name) > layer).map((name) => `${file} uses ${name}`);
  });
  assert.deepEqual(upward, []);
});
