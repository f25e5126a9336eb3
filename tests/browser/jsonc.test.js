// The console's edits to a rule file's text.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { codecOf } from "../../web/console/edit/codecs.ts";
import { moveUp, read, set, valueAt } from "../../web/console/rules/jsonc.ts";

const plain = (value) => JSON.parse(JSON.stringify(value));

test("an edit touches only its own place", () => {
  const text = '{\n  // about a\n  "a": 1, // one\n  "b": [1, 2] // last\n}';
  assert.equal(set(text, ["a"], 5), text.replace("1,", "5,"));
  assert.equal(
    set(text, ["c", "d"], true),
    '{\n  // about a\n  "a": 1, // one\n  "b": [1, 2], // last\n  "c": { "d": true }\n}',
  );
  assert.equal(set(text, ["b", 1], undefined), text.replace("[1, 2]", "[1]"));
  assert.equal(moveUp(text, ["b"], 1), text.replace("[1, 2]", "[2, 1]"));
});

test("any run of edits gives the wanted document and keeps the comments", () => {
  let seed = 1;
  const pick = (items) => items[(seed = (seed * 48_271) % 2_147_483_647) % items.length];
  for (let round = 0; round < 100; round++) {
    let text = fs.readFileSync("edgewise.jsonc", "utf8").replaceAll("\n", pick(["\n", "\r\n"]));
    const expected = plain(read(text));
    for (let edits = 0; edits < 10; edits++) {
      const path = [];
      const keysAt = () =>
        Array.isArray(valueAt(expected, path))
          ? [...valueAt(expected, path).keys(), valueAt(expected, path).length]
          : [...Object.keys(valueAt(expected, path)), "new"];
      do path.push(pick(keysAt()));
      while (typeof valueAt(expected, path) === "object" && pick([true, true, true, false]));
      const [value, parent, key] = [
        pick([undefined, 1, 'a"\n', [], { x: [{ y: "z".repeat(90) }] }]),
        valueAt(expected, path.slice(0, -1)),
        path.at(-1),
      ];
      const comments = typeof parent[key] === "object" ? [] : (text.match(/\/\/ .*/g) ?? []);
      text = set(text, path, value);
      if (value !== undefined) parent[key] = plain(value);
      else if (Array.isArray(parent)) parent.splice(key, 1);
      else delete parent[key];
      assert.deepEqual(plain(read(text) ?? text), expected);
      for (const comment of comments) assert.ok(text.includes(comment), comment);
    }
  }
});

test("what is typed into a condition is stored as its operator needs it", () => {
  const cases = [
    ["eq", "5", 5],
    ["eq", "1234567890123456789", "1234567890123456789"],
    ["semverGte", "2.10", "2.10"],
    ["startsWith", "10", "10"],
    ["in", "Austin, Dallas", ["Austin", "Dallas"]],
    ["in", '["a,b"]', ["a,b"]],
    ["gt", "2.50", 2.5],
  ];
  for (const [operator, typed, stored] of cases) {
    const { read: take, show } = codecOf(operator);
    assert.deepEqual([take(typed), take(show(stored))], [stored, stored]);
  }
});
