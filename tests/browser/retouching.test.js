// `reword`, `style` and `image` in the browser: on what scripts render, under a strict policy, and undone.
import assert from "node:assert/strict";
import test from "node:test";
import { shows, startBrowser } from "../support/browser.js";
import { always, startEdge } from "../support/edge.js";
import { looks } from "../support/guided.js";
import { eventually, HTML, page, serve } from "../support/http.js";

const changes = [
  { selector: "h1", reword: { from: "Great", to: "Fresh" } },
  { selector: "h1", style: { "font-size": "50px" } },
  { selector: "img", image: "/new.png" },
];
const MARKUP =
  '<h1>Great tea, <i>Great</i> price</h1><picture><source srcset="/old.png"><img src="/old.png"></picture>';

test("retouches", async (t) => {
  const site = {
    "/p/served": serve(page(`<main>${MARKUP}</main>`)),
    "/p/rendered": serve(page(`<main></main><script>document.querySelector("main").innerHTML = '${MARKUP}'</script>`)),
    "/p/strict": serve(page(`<main>${MARKUP}</main>`), { ...HTML, "content-security-policy": "default-src 'self'" }),
  };
  const edge = await startEdge(t, {
    rules: { settings: { script: "always" }, flags: { tea: always(["/p/*"], { changes }) } },
    site,
  });
  const visitor = await startBrowser(t);
  const shown = (tab, words, size, image) =>
    eventually(async () => {
      assert.equal(await tab.innerHTML("h1"), `${words} tea, <i>Great</i> price`);
      assert.deepEqual(await looks(tab, "h1", "fontSize"), [size]);
      assert.equal(await tab.$eval("img", ({ currentSrc }) => currentSrc.split("/").pop()), image);
    });

  for (const path of Object.keys(site)) {
    await t.test(`${path}: are made once, survive a copy, and follow the page's own words`, async () => {
      const tab = await visitor(edge);
      await tab.goto(path);
      await shown(tab, "Fresh", "50px", "new.png");
      await tab.$eval("h1", (heading) => heading.replaceWith(heading.cloneNode(true)));
      await shown(tab, "Fresh", "50px", "new.png");
      for (const [written, read] of [
        ["Sold out", "Sold out"],
        ["Great coffee", "Fresh coffee"],
      ]) {
        await tab.$eval("h1", (heading, text) => (heading.textContent = text), written);
        await shows(tab, "h1", read);
      }
    });

    await t.test(`${path}: are undone when an app leaves the page, and made again on its return`, async () => {
      const tab = await visitor(edge);
      await tab.goto(path);
      await tab.evaluate(() => history.pushState(null, "", "/other"));
      await shown(tab, "Great", "32px", "old.png");
      await tab.evaluate((own) => history.pushState(null, "", own), path);
      await shown(tab, "Fresh", "50px", "new.png");
    });
  }
});
