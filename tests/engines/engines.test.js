// The main cases of the browser and apps suites, in the engines that are not Chromium's.
import assert from "node:assert/strict";
import test from "node:test";
import { serveApp } from "../support/apps.js";
import { experiment } from "../support/edge.js";
import { startFirefox, startWebKit } from "../support/engines.js";
import { BLANK } from "../support/frames.js";
import { eventually, page, serve } from "../support/http.js";
import * as rendered from "../support/server-rendered.js";
import { visitWatched } from "../support/watched.js";

const offering = (path, goal, changes) => ({
  goals: { buy: { type: "click", selector: goal, pages: [path] } },
  flags: { offer: experiment([path], { changes }) },
});

const countsOneClick = (edge) =>
  eventually(async () => {
    const { a, b } = (await edge.results("offer")).goals.buy.variants;
    assert.deepEqual([a.visitors, b.visitors, b.conversions], [0, 1, 1]);
  });

const textsOf = (tab, ...selectors) =>
  tab.evaluate((all) => all.map((selector) => document.querySelector(selector)?.textContent), selectors);

const PLAIN = page(`
  <main>
    <h1>Title 0</h1>
    <p id="banner">Banner</p>
    <section><p id="promo">Promo</p><p id="old">Old</p><p id="total">Total 0</p></section>
    <button id="count">Count</button>
    <a id="leave" href="/about">Leave</a>
  </main>
  <script>
    const [heading, section] = document.querySelectorAll("h1, section");
    let clicks = 0;
    document.getElementById("count").onclick = () => {
      heading.textContent = "Title " + ++clicks;
      section.innerHTML = '<p id="promo">Promo</p><p id="old">Old</p><p id="total">Total ' + clicks + "</p>";
    };
    document.getElementById("leave").onclick = (event) => {
      event.preventDefault();
      history.pushState(null, "", "/about");
      heading.textContent = "About";
    };
  </script>`)
  // After a style sheet, the inline scripts wait for the starter.
  .replace("</head>", '<link rel="stylesheet" href="data:text/css,"></head>');

async function plainPage(t, tab) {
  const rules = offering("/", "#count", [
    { selector: "h1", text: "Changed" },
    { selector: "#banner", html: "<em>Rich</em>" },
    { selector: "#promo", remove: true },
    { selector: "#old", replace: "<p>New</p>" },
    { selector: "#total", before: "<p>Before</p>" },
    { selector: "#total", after: "<p>After</p>" },
    { selector: "#total", append: "<i>!</i>" },
    { selector: "#total", attributes: { title: "Hint" } },
  ]);
  const { edge, errors, until } = await visitWatched(t, tab, { rules, origin: serve(PLAIN), path: "/" });
  const offer = (count) => `Changed Rich New Before Total ${count}! After Count Leave`;

  await t.test("shows only the variant while it loads and renders again", async () => {
    assert.deepEqual(await until(offer(0)), []);
    for (const count of [1, 2]) {
      await tab.click("#count");
      assert.deepEqual(await until(offer(count)), [offer(count - 1)]);
    }
  });

  await t.test("gives a script the text that is shown", async () =>
    assert.deepEqual(await textsOf(tab, "h1", "#banner", "section", "[title=Hint]"), [
      "Changed",
      "Rich",
      "NewBeforeTotal 2!After",
      "Total 2!",
    ]),
  );

  await t.test("counts a click", () => countsOneClick(edge));

  await t.test("loses its changes on a navigation, and has met no error", async () => {
    await tab.click("#leave");
    await until("About Banner Promo Old Total 2 Count Leave");
    assert.deepEqual([await textsOf(tab, "[title=Hint]"), await errors()], [[null], []]);
  });
}

async function serverRenderedApp(t, tab, name) {
  const { rules, variantText } = rendered;
  const { edge, errors, until } = await visitWatched(t, tab, { rules, origin: await rendered.siteOf(name), path: "/" });

  await t.test("shows only the variant while it hydrates", async () => {
    await rendered.hydrated(tab);
    assert.deepEqual(await until(variantText(0)), []);
  });

  await t.test("renders again, and keeps an insertion beside its item", async () => {
    await tab.click("#count");
    assert.deepEqual(await until(variantText(1)), [variantText(0)]);
    await tab.click("#reverse");
    assert.deepEqual(await until(variantText(1, true)), [variantText(1)]);
  });

  await t.test("gives a script the text that is shown", () => rendered.readsAsShown(tab));
  await t.test("does so for an element around the changes too", () => rendered.ancestorReadsAsShown(tab));
  await t.test("neither submits a removed field nor fetches a removed image", () => rendered.removedIsInert(tab, edge));
  await t.test("gets the browser's own DOM back", () => rendered.domIsNative(tab, true));
  await t.test("counts a click", () => countsOneClick(edge));
  await t.test("has met no error", async () => assert.deepEqual(await errors(), []));
}

async function nextApp(t, tab) {
  const rules = offering("/offer", "#count", [
    { selector: "h1", text: "Changed" },
    { selector: "#lead", html: "<em>Rich</em>" },
    { selector: "#promo", remove: true },
    { selector: "#old", replace: "<p>New</p>" },
    { selector: "#keep", before: "<p>Before</p>" },
    { selector: "#keep", after: "<p>After</p>" },
    { selector: "#keep", append: "<i>!</i>" },
    { selector: "#link", attributes: { href: "/elsewhere" } },
    // The layout's footer outlasts a navigation.
    { selector: "footer", text: "Small print" },
  ]);
  const { edge, errors, until } = await visitWatched(t, tab, {
    rules,
    origin: await serveApp(t, "next"),
    path: "/offer",
  });
  const offer = (count) => `Changed Rich New Before Title ${count}! After Boxed Link A Title ${count} Add Leave`;
  const plain = "Plain offer checkout beta";

  await t.test("shows only the variant while it hydrates and renders again", async () => {
    const isHydrated = () => Object.keys(document.querySelector("#count")).some((key) => key.startsWith("__react"));
    await eventually(async () => assert.ok(await tab.evaluate(isHydrated), "the app has not hydrated"));
    assert.deepEqual(await until(offer(0)), []);
    await tab.click("#count");
    assert.deepEqual(await until(offer(1)), [offer(0)]);
  });

  await t.test("gives a script the text that is shown", async () =>
    assert.deepEqual(await textsOf(tab, "h1", "#lead", "#keep", ".odd[href='/elsewhere']", "footer"), [
      "Changed",
      "Rich",
      "Title 1!",
      "Link",
      "Small print",
    ]),
  );

  await t.test("counts a click", () => countsOneClick(edge));

  await t.test("loses its changes on a navigation, and has them again on the way back", async () => {
    await tab.click("#to-plain");
    assert.deepEqual(await until(plain), [offer(1)]);
    assert.deepEqual(await textsOf(tab, "footer"), ["The end of the page"]);
    await tab.evaluate(() => history.back());
    assert.deepEqual(
      (await until(offer(0))).filter((text) => text !== BLANK),
      [plain],
    );
    assert.deepEqual(await textsOf(tab, "footer"), ["Small print"]);
  });

  await t.test("has met no error", async () => assert.deepEqual(await errors(), []));
}

for (const [engine, start] of Object.entries({ Firefox: startFirefox, WebKit: startWebKit })) {
  test(engine, async (t) => {
    const tab = await start(t);
    t.diagnostic(`${engine} ${tab.version}`);
    await t.test("a plain page", (inner) => plainPage(inner, tab));
    for (const name of rendered.APPS)
      await t.test(`a server-rendered ${name} app`, (inner) => serverRenderedApp(inner, tab, name));
    await t.test("a Next.js app", (inner) => nextApp(inner, tab));
  });
}
