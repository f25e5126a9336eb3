import assert from "node:assert/strict";
import path from "node:path";
import test from "node:test";
import { files } from "../../scripts/lib/static-site.ts";
import { builtApp, slowEdge, watchFrames } from "../support/apps.js";
import { shows, startBrowser } from "../support/browser.js";
import { experiment, startEdge } from "../support/edge.js";
import { eventually, page, serve } from "../support/http.js";

const tall = (text) => ({
  changes: [
    { selector: "h1", text },
    { selector: "h1", attributes: { style: "height:200px" } },
  ],
});
const rules = {
  settings: { script: "always" },
  goals: { buy: { type: "click", selector: "button" } },
  flags: {
    hero: experiment(["/"], tall("Home B")),
    plans: experiment(["/pricing"], tall("Pricing B"), { salt: "hero" }),
  },
};

for (const name of ["vue", "angular"]) {
  test(`a client-rendered ${name} app`, async (t) => {
    const edge = await startEdge(t, { rules, site: files(path.join(await builtApp(name), "dist"), "index.html") });
    const tab = await (await startBrowser(t))(edge, { uid: await edge.uidFor("hero", "b") });
    const frames = await watchFrames(tab);
    await slowEdge(tab);

    await t.test("shows only the variant while it loads and renders again, and nothing moves", async () => {
      await tab.goto("/");
      await shows(tab, "h1", "Home B");
      assert.deepEqual(await frames(), { headings: ["Home B"], shift: 0 });
      await tab.click("button");
      await shows(tab, "button", "1");
      assert.deepEqual(await frames(), { headings: ["Home B"], shift: 0 });
    });

    await t.test("shows only the next page's variant after a navigation", async () => {
      await tab.click("text=Pricing");
      await shows(tab, "h1", "Pricing B");
      assert.deepEqual((await frames()).headings, ["Home B", "Pricing B"]);
    });

    await t.test("shows a page without a flag as the app wrote it, and the variant again on the way back", async () => {
      await tab.click("text=About");
      await tab.getByText("About A").waitFor();
      assert.match((await frames()).headings.join(), /^Pricing B,About A!?$/);
      assert.equal(await tab.getAttribute("h1", "style"), null);
      await tab.goBack();
      await shows(tab, "h1", "Pricing B");
      assert.match((await frames()).headings.join(), /^About A!?,Pricing B$/);
    });

    await t.test("has the arm on the screen in the ledger, in good health", async () => {
      for (const [flag, conversions] of [
        ["hero", 1],
        ["plans", 0],
      ]) {
        await eventually(async () => {
          const { visitors, goals, notes } = await edge.results(flag);
          assert.deepEqual(
            [visitors, goals.buy.variants.b.visitors, goals.buy.variants.b.conversions, notes],
            [1, 1, conversions, []],
          );
        });
      }
    });
  });
}

test("the frame check catches a late swap in the browser", async (t) => {
  const swap =
    "requestAnimationFrame(() => requestAnimationFrame(() => (h.innerText = 'Home B', h.style.height = '200px')))";
  const edge = await startEdge(t, {
    rules: {},
    site: serve(page(`<h1 id=h>Home A</h1><p>Below</p><script>${swap}</script>`)),
  });
  const tab = await (await startBrowser(t))(edge);
  const frames = await watchFrames(tab);
  await tab.goto("/");
  const { headings, shift } = await frames();
  assert.deepEqual([headings, shift > 0], [["Home A", "Home B"], true]);
});
