// Generated markup, much of it misnested or unclosed, changed by the worker and by a browser's parser.
import assert from "node:assert/strict";
import test from "node:test";
import { parse } from "parse5";
import { always, startEdge } from "../support/edge.js";
import { HTML } from "../support/http.js";

const PAGES = Number(process.env.PAGES ?? 1000);
const NAMES =
  "div div p p span li li ul dl dd dt a b i h1 h2 table tbody tr td td caption select option button form svg section br hr textarea".split(
    " ",
  );

function markup(seed) {
  const random = (below) => (seed = (seed * 48_271) % 2_147_483_647) % below;
  const open = [];
  let [html, marked] = ["<!doctype html><body>", false];
  for (let step = 4 + random(30); step > 0; step--) {
    const [roll, name] = [random(20), NAMES[random(NAMES.length)]];
    if (roll < 9) {
      const marks = !marked && random(4) === 0;
      marked ||= marks;
      open.push(name);
      html += `<${name}${marks ? " id=x" : ""}>`;
    } else if (roll < 14) html += `w${step} `;
    else if (roll < 19) html += `</${open.pop() ?? name}>`;
    else html += `</${name}>`;
  }
  return (
    html +
    (random(2)
      ? open
          .toReversed()
          .map((name) => `</${name}>`)
          .join("")
      : "")
  );
}

const isTarget = (node) => node.attrs?.some(({ name }) => name === "id");

/** Formatting that was left open takes in whatever comes next, new text too. */
const placed = (around, word) => `${word === "new" ? around.replace(/\/[abi]\b/g, "") : around} ${word}`;

/** Each word with the elements around it. `instead` gives what stands for the target. */
function words(node, instead, around = "") {
  if (node.nodeName === "#text")
    return node.value
      .split(" ")
      .filter(Boolean)
      .map((word) => placed(around, word));
  const inside = `${around}/${node.nodeName}`;
  const content = () => (node.childNodes ?? []).flatMap((child) => words(child, instead, inside));
  return instead && isTarget(node) ? instead(content, inside, around) : content();
}

const OPERATIONS = {
  remove: [{ remove: true }, () => []],
  text: [{ text: "new " }, (_content, inside) => [placed(inside, "new")]],
  append: [{ append: " new " }, (content, inside) => [...content(), placed(inside, "new")]],
  after: [{ after: " new " }, (content, _inside, around) => [...content(), placed(around, "new")]],
};

test("a change touches exactly the element that a browser sees, or nothing", async (t) => {
  const flags = Object.entries(OPERATIONS).map(([name, [change]]) => [
    name,
    always([`/${name}`], { changes: [{ selector: "#x", ...change }] }),
  ]);
  const site = (request, response) => response.writeHead(200, HTML).end(markup(Number(request.url.split("?")[1])));
  const edge = await startEdge(t, { rules: { settings: { script: "never" }, flags: Object.fromEntries(flags) }, site });
  for (const [name, [, instead]] of Object.entries(OPERATIONS)) {
    await t.test(name, async () => {
      let [changed, targets] = [0, 0];
      const wrong = [];
      for (let index = 1; index <= PAGES; index++) {
        const seed = index * 7919;
        const input = markup(seed);
        if (!input.includes("id=x")) continue;
        const { text } = await edge.request(`/${name}?${seed}`);
        targets++;
        if (text === input) continue;
        changed++;
        // Text cannot stand directly in a table's frame, wherever it is put.
        const expected = words(parse(input), instead);
        if (expected.some((word) => /\/(table|tbody|tr) new$/.test(word))) continue;
        if (words(parse(text)).join() !== expected.join()) wrong.push(`${input}\n${text}`);
      }
      assert.deepEqual(
        wrong.toSorted((a, b) => a.length - b.length).slice(0, 8),
        [],
        `${wrong.length} of ${changed} differ`,
      );
      assert.ok(changed > targets / 3, `only ${changed} of ${targets} were changed`);
    });
  }
});
