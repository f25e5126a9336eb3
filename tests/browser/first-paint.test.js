// Edgewise's files wait for the first paint, and nothing that a page does before they come is lost.
import assert from "node:assert/strict";
import test from "node:test";
import { shows, startBrowser } from "../support/browser.js";
import { always, experiment, heading, is, startEdge } from "../support/edge.js";
import { eventually, serve, sleep } from "../support/http.js";

const JS = { "content-type": "text/javascript" };
const styled = (body, head = "") =>
  serve(
    `<!doctype html><html><head><meta charset="utf-8"><link rel="stylesheet" href="/site.css">${head}</head>${body}`,
  );

test("on a page with a style sheet", async (t) => {
  let sendStyles;
  const site = {
    "/": styled('<div id="__next"><h1>Original</h1><p id="last">End</p></div>'),
    "/calls": styled("<h1>Original</h1><button>Buy</button>", '<script defer src="/calls.js"></script>'),
    "/calls.js": serve(
      'read = edgewise.variant("theme"); edgewise.track("buy"); edgewise.identify({ plan: "pro" })',
      JS,
    ),
    "/mapped": styled(`<h1>Original</h1><script type="importmap">{ "imports": { "word": "/word.js" } }</script>
      <script type="module">import word from "word"; document.title = word</script>`),
    "/app": styled("<main></main>", '<script defer src="/app.js"></script>'),
    "/app.js": serve(
      `const main = document.querySelector("main");
      main.__vue_app__ = {};
      main.innerHTML = '<p id="first">First</p><p>Second</p><input required>';
      sort = () => main.append(document.getElementById("first"));`,
      JS,
    ),
    "/word.js": serve('export default "mapped"', JS),
    "/site.css"(_request, response) {
      const send = () => response.writeHead(200, { "content-type": "text/css" }).end("h1{color:red}");
      if (sendStyles === null) sendStyles = send;
      else send();
    },
  };
  const goals = { buy: { type: "custom" }, click: { type: "click", selector: "button" } };
  const inB = { rules: [{ split: { b: 1 } }], goals: ["buy", "click"] };
  const flags = {
    hero: experiment(["/", "/calls", "/mapped"], heading("Changed"), inB),
    theme: experiment(undefined, {}, { ...inB, client: true }),
    app: always(["/app"], {
      changes: [
        { selector: "#first", after: "<p>New</p>" },
        { selector: "input", remove: true },
      ],
    }),
    upgrade: always(["/pro"], heading("Pro"), is("trait.plan", "pro")),
  };
  const edge = await startEdge(t, { rules: { goals, flags }, site });
  const open = await startBrowser(t);

  /** Opens the page while its style sheet is held back, and gives the list of Edgewise's files that it asks for. */
  async function openWithoutStyles(tab) {
    const asked = [];
    tab.on("request", (request) => asked.push(...(/assets\/(\w+)/.exec(request.url())?.slice(1) ?? [])));
    sendStyles = null;
    await tab.goto("/", { waitUntil: "commit" });
    await eventually(() => assert.ok(sendStyles));
    return asked;
  }

  await t.test("less than 1 KB comes before the link to it", async () => {
    assert.ok((await edge.request("/")).bytes.indexOf("<link") < 1000);
  });

  await t.test("the page is parsed to its end while that loads, and no file is asked for until it has", async () => {
    const tab = await open(edge);
    const asked = await openWithoutStyles(tab);
    const state = () => [document.readyState, window.edgewise?.variant("hero"), !!window.edgewiseKeeper];
    await eventually(async () => assert.deepEqual(await tab.evaluate(state), ["interactive", "b", true]));
    await sleep(300);
    assert.deepEqual(asked, []);
    sendStyles();
    await eventually(() => assert.deepEqual(asked.toSorted(), ["extras", "keeper"]));
    assert.equal(await tab.locator('script[type^="edgewise"]').count(), 0);
  });

  await t.test("a hidden tab does not wait for a paint", async () => {
    const tab = await open(edge);
    await tab.addInitScript(() => Object.defineProperty(document, "hidden", { value: true }));
    const asked = await openWithoutStyles(tab);
    await eventually(() => assert.equal(asked.length, 2));
    sendStyles();
  });

  await t.test("an import map at the page's end still works", async () => {
    const tab = await open(edge);
    await tab.goto("/mapped");
    assert.equal(await tab.title(), "mapped");
  });

  await t.test("without the files, an insertion follows its element, and an app keeps its required field", async () => {
    const tab = await open(edge);
    await tab.route("**/_edgewise/assets/**", () => {});
    await tab.goto("/app", { waitUntil: "domcontentloaded" });
    assert.deepEqual(await tab.locator("main p").allInnerTexts(), ["First", "New", "Second"]);
    await tab.evaluate("sort()");
    assert.deepEqual(await tab.locator("main p").allInnerTexts(), ["Second", "First", "New"]);
    assert.ok(await tab.isVisible("input"));
  });

  await t.test("a read, a goal, a click and a trait count even if the files never come", async () => {
    const tab = await open(edge);
    await tab.route("**/_edgewise/assets/**", () => {});
    await tab.goto("/calls", { waitUntil: "domcontentloaded" });
    assert.equal(await tab.evaluate("read"), "b");
    await tab.click("button");
    await tab.goto("/pro", { waitUntil: "commit" });
    await shows(tab, "h1", "Pro");
    await eventually(async () => {
      const { visitors, goals: counted } = await edge.results("theme");
      assert.deepEqual([visitors, counted.buy.variants.b.conversions, counted.click.variants.b.conversions], [1, 1, 1]);
    });
  });
});
