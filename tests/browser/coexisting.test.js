// The browser script beside a page's own scripts, its visitor, and other flags.
import assert from "node:assert/strict";
import test from "node:test";
import { shows, startBrowser } from "../support/browser.js";
import { always, experiment, startEdge } from "../support/edge.js";
import { eventually, page, serve } from "../support/http.js";

const ROUTER = `<main></main><script>
  go = async (path) => {
    const next = new DOMParser().parseFromString(await (await fetch(path)).text(), "text/html");
    history.pushState(null, "", path);
    document.querySelector("main").replaceWith(next.querySelector("main"));
  };
</script>`;

test("the browser script", async (t) => {
  const changing = (path, ...changes) => always([path], { changes });
  const referred = { when: { field: "header.referer", operator: "contains", value: "partner" }, split: { b: 1 } };
  const flags = {
    banner: changing("/", { selector: "details", attributes: { open: "" } }),
    first: changing("/", { selector: "h1", text: "First" }),
    second: changing("/", { selector: ".title", text: "Second" }),
    list: changing("/list", { selector: "h1", after: "<p>Offer</p>" }, { selector: "li", first: true, remove: true }),
    wizard: always(["/wizard"], { route: { rewrite: "/wizard-2" } }),
    partner: experiment(["/partner"], {}, { exposure: "manual", rules: [referred] }),
  };
  const site = {
    "/": serve(
      page(
        `<h1 class=title>Old</h1><details><summary>More</summary>Text</details><button id=next>Next</button>${ROUTER}`,
      ),
    ),
    "/list": serve(page("<main><h1>List</h1><ul><li>1<li>2<li>3</ul></main>")),
    "/wizard-2": serve(page("<h1>Wizard 2</h1><input>")),
  };
  const edge = await startEdge(t, {
    rules: { settings: { openPreviews: true }, goals: { buy: { type: "custom" } }, flags },
    site,
  });
  const tab = await (await startBrowser(t))(edge);

  await t.test(
    "lets the later of two flags set an element's text, and the visitor close what a change opened",
    async () => {
      await tab.goto("/");
      await tab.click("summary");
      assert.deepEqual([await tab.innerText("h1"), await tab.getAttribute("details", "open")], ["Second", null]);
    },
  );

  await t.test("makes no change twice under a router that fetches HTML", async () => {
    await Promise.all([tab.waitForEvent("load"), tab.evaluate("void setTimeout(go, 0, '/list')")]);
    assert.equal((await tab.innerText("main")).replace(/\s+/g, " "), "List Offer 2 3");
  });

  await t.test("loads a rewritten page once, and not again for a new query", async () => {
    await tab.goto("/");
    await tab.evaluate(() => history.pushState(null, "", "/wizard"));
    await shows(tab, "h1", "Wizard 2");
    await tab.fill("input", "typed");
    await tab.evaluate(
      () =>
        new Promise(
          (heard) => (addEventListener("edgewise:pageview", () => heard()), history.pushState(null, "", "?step=2")),
        ),
    );
    assert.equal(await tab.inputValue("input"), "typed");
  });

  await t.test("counts by the page's own referrer, and counts nothing in an open preview", async () => {
    await tab.goto("/partner", { referer: "http://partner.example/" });
    await tab.evaluate(() => edgewise.expose("partner"));
    await eventually(async () => assert.equal((await edge.results("partner")).visitors, 1));
    for (const [query, value] of [
      ["?ew_variant=partner:a", 100],
      ["", 1],
    ]) {
      await tab.goto(`/partner${query}`);
      await tab.evaluate((worth) => edgewise.track("buy", { value: worth }), value);
    }
    await eventually(async () => assert.equal((await edge.results("partner")).goals.buy.variants.b.value.total, 1));
  });
});
