import assert from "node:assert/strict";
import test from "node:test";
import { startBrowser } from "../support/browser.js";
import { startEdge } from "../support/edge.js";
import { delayEdgewise, watchMain } from "../support/frames.js";
import {
  ancestorReadsAsShown,
  APPS,
  domIsNative,
  fieldsAndImages,
  hydrated,
  readsAsShown,
  removedIsInert,
  rules,
  siteOf,
  variantText,
} from "../support/server-rendered.js";

for (const name of APPS) {
  test(`a server-rendered ${name} app`, async (t) => {
    const edge = await startEdge(t, { rules, site: await siteOf(name) });
    const [open, uid] = [await startBrowser(t), await edge.uidFor("offer", "b")];

    await t.test("has every change with JavaScript off", async () => {
      const still = await open(edge, { uid, javaScriptEnabled: false });
      await still.goto("/");
      assert.equal((await still.innerText("main")).replace(/\s+/g, " ").trim(), variantText(0));
      assert.equal(await still.getAttribute("h1", "title"), "Hint");
      await removedIsInert(still, edge);
      await still.close();
    });

    const [tab, errors] = [await open(edge, { uid }), []];
    tab.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    await delayEdgewise(tab);
    const until = await watchMain(tab);
    let isReversed = false;

    await t.test("shows only the variant while it hydrates", async () => {
      edge.seen.length = 0;
      await tab.goto("/");
      await hydrated(tab);
      assert.deepEqual(await until(variantText(0)), []);
    });

    await t.test("gives a script the text that is shown", () => readsAsShown(tab));

    await t.test("does so for an element around the changes too", () => ancestorReadsAsShown(tab));

    await t.test("renders again under the changes", async () => {
      await tab.click("#count");
      assert.deepEqual(await until(variantText(1)), [variantText(0)]);
      await readsAsShown(tab);
    });

    await t.test("keeps an insertion beside its item when the list is reversed", async () => {
      for (let turns = 0; turns < 3; turns++) {
        await tab.click("#reverse");
        isReversed = !isReversed;
        assert.deepEqual(await until(variantText(1, isReversed)), [variantText(1, !isReversed)]);
      }
    });

    await t.test("neither submits a removed field nor fetches a removed image", () => removedIsInert(tab, edge));

    await t.test("gets the browser's own DOM back, with the inserted nodes in it", () => domIsNative(tab, isReversed));

    await t.test("still works after that, and has logged no error", async () => {
      await tab.click("#count");
      assert.deepEqual(await until(variantText(2, isReversed)), [variantText(1, isReversed)]);
      await tab.click("#reverse");
      assert.deepEqual(await until(variantText(2, !isReversed)), [variantText(2, isReversed)]);
      await readsAsShown(tab);
      assert.deepEqual(errors, []);
    });

    await t.test("submits that field and fetches that image in the control arm", async () => {
      await tab.close();
      edge.seen.length = 0;
      const control = await open(edge, { uid: await edge.uidFor("offer", "a") });
      await control.goto("/");
      assert.deepEqual(await fieldsAndImages(control, edge), { fields: ["item", "wrapping"], images: ["/ribbon.svg"] });
    });
  });
}
