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

test("Angular's directive shows a block for one variant, whose autofill is the goal", async (t) => {
  const flags = { address: experiment(["/checkout"], {}, { goals: ["autofilled"] }) };
  const site = files(path.join(await builtApp("angular"), "dist"), "index.html");
  const edge = await startEdge(t, { rules: { goals: { autofilled: { type: "custom" } }, flags }, site });
  const visitor = await startBrowser(t);
  const open = async (arm) => {
    const tab = await visitor(edge, { uid: await edge.uidFor("address", arm) });
    await tab.goto("/checkout", { waitUntil: "networkidle" });
    await shows(tab, "h1", "Checkout");
    return tab;
  };
  assert.equal(await (await open("a")).locator("form").count(), 0);
  const [typing, filling] = [await open("b"), await open("b")];
  await typing.fill("#name", "Typed");
  await typing.keyboard.press("Tab");

  const tools = await filling.context().newCDPSession(filling);
  const { root } = await tools.send("DOM.getDocument");
  const { nodeId } = await tools.send("DOM.querySelector", { nodeId: root.nodeId, selector: "#name" });
  const fieldId = (await tools.send("DOM.describeNode", { nodeId })).node.backendNodeId;
  const fields = Object.entries({ NAME_FULL: "A Buyer", ADDRESS_HOME_ZIP: "12345" }).map(([name, value]) => ({
    name,
    value,
  }));
  await eventually(async () => {
    await tools.send("Autofill.trigger", { fieldId, address: { fields } });
    const { visitors, conversions } = (await edge.results("address")).goals.autofilled.variants.b;
    assert.deepEqual([visitors, conversions], [2, 1]);
  });

  await edge.admin("POST", "flags/address/pause");
  await typing.evaluate(() => edgewise.refresh());
  await typing.locator("form").waitFor({ state: "detached" });
});
