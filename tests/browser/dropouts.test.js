// A network that drops Edgewise's own files or turns its requests away, and then comes back.
import assert from "node:assert/strict";
import test from "node:test";
import { shows, startBrowser } from "../support/browser.js";
import { always, experiment, heading, startEdge } from "../support/edge.js";
import { eventually, page, serve } from "../support/http.js";

const APP = `<main><h1>Start</h1></main><script>
  errors = [];
  onerror = onunhandledrejection = (error) => void errors.push(String(error.reason ?? error));
  go = (path) => (history.pushState(null, "", path), (document.querySelector("main").innerHTML = "<h1>At " + path + "</h1>"));
</script>`;

const rules = {
  goals: {
    buy: { type: "click", selector: "h1", pages: ["/"] },
    read: { type: "scroll", pages: ["/"] },
    done: { type: "custom" },
  },
  flags: {
    hero: experiment(["/"], heading("Changed"), { rules: [{ split: { b: 1 } }], goals: ["buy", "read", "done"] }),
    shop: always(["/shop/:item"], heading("Item")),
  },
};

test("when Edgewise's files cannot be loaded", async (t) => {
  const edge = await startEdge(t, { rules, site: serve(page(APP)) });
  const tab = await (await startBrowser(t))(edge);
  const isLater = ({ pathname }) => /^\/_edgewise\/assets\/(?!runtime)/.test(pathname);
  await tab.route(isLater, (route) => route.abort());
  await tab.goto("/");

  await t.test("`edgewise.error` says so", async () => {
    await tab.waitForFunction(() => /_edgewise\/assets/.test(window.edgewise.error?.message));
    await assert.rejects(
      tab.evaluate(() => window.edgewise.intent()),
      /_edgewise\/assets/,
    );
  });

  await t.test("the next page shows unchanged, without the last page's goals", async () => {
    await tab.evaluate("go('/shop/hat')");
    await tab.evaluate(() => window.edgewise.refresh());
    await tab.waitForFunction(() => document.body.checkVisibility({ opacityProperty: true }));
    assert.equal(await tab.innerText("h1"), "At /shop/hat");
    await tab.click("h1");
    // Events leave in order, so the click would have been counted by the time that this one is.
    await tab.evaluate(() => window.edgewise.track("done"));
    await eventually(async () => {
      const { buy, done } = (await edge.results("hero")).goals;
      assert.deepEqual([buy.variants.b.conversions, done.variants.b.conversions], [0, 1]);
    });
  });

  await t.test("they are loaded when the network is back", async () => {
    await tab.unroute(isLater);
    await tab.evaluate("go('/shop/coat')");
    await shows(tab, "h1", "Item");
    assert.equal(await tab.evaluate(async () => (await window.edgewise.intent()).hasSeen("/shop/coat")), true);
    assert.equal(await tab.evaluate(() => window.edgewise.error), undefined);
  });

  await t.test("the site's own error reports have heard nothing", async () => {
    assert.deepEqual(await tab.evaluate("errors"), []);
  });
});

test("events that Bot Fight Mode turns away are sent again", async (t) => {
  const edge = await startEdge(t, { rules, site: serve(page(APP)) });
  const tab = await (await startBrowser(t))(edge);
  await tab.goto("/");
  let refusals = 0;
  await tab.route("**/_edgewise/events", (route) =>
    route.request().postData().includes('"done"') && refusals++ < 2
      ? route.fulfill({ status: 403, contentType: "text/html", body: "Just a moment…" })
      : route.continue(),
  );
  await tab.evaluate(() => window.edgewise.track("done"));
  await eventually(async () => assert.equal((await edge.results("hero")).goals.done.variants.b.conversions, 1));
  assert.equal(refusals, 3);
});

test("a visitor who fell idle before the script's last file came still gets that trigger", async (t) => {
  const flags = { idle: { ...always(["/"], heading("Still there?")), trigger: "idle" } };
  const edge = await startEdge(t, { rules: { settings: { intent: { idleSeconds: 0.1 } }, flags } });
  const tab = await (await startBrowser(t))(edge);
  await tab.addInitScript(
    () => (window.fellIdle = new Promise((done) => addEventListener("edgewise:idle", () => done()))),
  );
  await tab.route("**/extras-*.js", (route) => tab.evaluate("fellIdle").then(() => route.continue()));
  await tab.goto("/", { waitUntil: "commit" });
  await shows(tab, "h1", "Still there?");
});
