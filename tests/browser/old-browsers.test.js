// Chromium without the built-ins that Safari 15.4 lacks, and on an address that `fetch` refuses as it stands.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { shows, startBrowser } from "../support/browser.js";
import { experiment, startEdge } from "../support/edge.js";
import { eventually, page, serve } from "../support/http.js";

function becomeSafari15() {
  for (const name of ["toSorted", "toReversed", "toSpliced", "with"]) delete Array.prototype[name];
  for (const name of ["moveBefore", "checkVisibility"]) delete Element.prototype[name];
  delete Document.prototype.moveBefore;
  delete PerformanceResourceTiming.prototype.serverTiming;
  delete URL.parse;
  delete URL.canParse;
  delete Object.groupBy;
  delete Promise.withResolvers;
  delete window.requestIdleCallback;
}

const testOf = (...changes) => ({
  goals: { buy: { type: "click", selector: "h1" } },
  flags: { hero: experiment(["/offer"], { changes }, { rules: [{ split: { b: 1 } }] }) },
});
const CHANGED = { selector: "h1", text: "Changed" };

const leave = (tab) =>
  tab.evaluate(() => {
    history.pushState(null, "", "/away");
    document.querySelector("main").append(document.createElement("p"));
  });

test("with the built-ins of Safari 15", async (t) => {
  const turbo = fs.readFileSync("node_modules/@hotwired/turbo/dist/turbo.es2017-umd.js");
  const withTurbo = (body) => serve(page(body).replace("</head>", '<script src="/turbo.js"></script></head>'));
  const site = {
    "/turbo.js": serve(turbo, { "content-type": "text/javascript" }),
    "/": withTurbo('<a href="/offer">Offer</a>'),
    "/offer": withTurbo("<main><h1>Original</h1><ul><li>1</li><li>2</li><li>3</li></ul></main>"),
  };
  const edge = await startEdge(t, { rules: testOf(CHANGED, { selector: "li", first: true, remove: true }), site });
  const tab = await (await startBrowser(t))(edge);
  await tab.addInitScript(becomeSafari15);

  await t.test("a `remove` under Turbo takes one element", async () => {
    await tab.goto("/");
    await tab.click("a");
    await shows(tab, "h1", "Changed");
    await tab.waitForLoadState("networkidle");
    assert.equal(await tab.innerText("ul"), "2\n3");
  });

  await t.test("a change is kept, and a goal counts", async () => {
    await tab.evaluate(() => (document.querySelector("h1").textContent = "Rendered"));
    await shows(tab, "h1", "Changed");
    await tab.click("h1");
    await eventually(async () => assert.equal((await edge.results("hero")).goals.buy.variants.b.conversions, 1));
  });
});

test("a change is undone on a page whose address holds a user name and password", async (t) => {
  const edge = await startEdge(t, { rules: testOf(CHANGED), site: serve(page("<main><h1>Original</h1></main>")) });
  const tab = await (await startBrowser(t))(edge);
  await tab.goto(`${edge.url.replace("//", "//staff:secret@")}/offer`);
  await shows(tab, "h1", "Changed");
  await leave(tab);
  await shows(tab, "h1", "Original");
});
