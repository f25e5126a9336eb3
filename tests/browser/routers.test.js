// Routers that fetch HTML, keep the page in the fragment, or give no sign of themselves.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { startBrowser, traverse } from "../support/browser.js";
import { always, experiment, heading, startEdge } from "../support/edge.js";
import { BLANK, delayEdgewise, watchMain } from "../support/frames.js";
import { eventually, page, serve } from "../support/http.js";

const goals = { buy: { type: "custom" } };
const inB = (pages, b) => experiment(pages, b, { rules: [{ split: { b: 1 } }] });
const besides = (frames, ...allowed) => frames.filter((text) => ![BLANK, ...allowed].includes(text));

const LIBRARIES = {
  turbo: ["node_modules/@hotwired/turbo/dist/turbo.es2017-umd.js", ""],
  htmx: ["node_modules/htmx.org/dist/htmx.min.js", ' hx-boost="true"'],
};

for (const [name, [file, attributes]] of Object.entries(LIBRARIES)) {
  test(`under ${name}, a change is made once by load, link and Back`, async (t) => {
    const links = ["offer", "list", "plain"].map((to) => `<a id=${to} href=/${to}>${to}</a>`).join(" ");
    const titled = (title) =>
      serve(
        `<!doctype html><html><head><script src="/${name}.js"></script></head><body${attributes}>${links}<main><h1>${title}</h1><p>One</p><p>Two</p></main></body></html>`,
      );
    const site = {
      "/offer": titled("Offer"),
      "/list": titled("List"),
      "/plain": titled("Plain"),
      [`/${name}.js`]: serve(fs.readFileSync(file), { "content-type": "text/javascript" }),
    };
    const flags = {
      offer: inB(["/offer"], { changes: [...heading("Changed").changes, { selector: "h1", after: "<p>New</p>" }] }),
      list: always(["/list"], { changes: [{ selector: "p", first: true, remove: true }] }),
    };
    const edge = await startEdge(t, { rules: { goals, flags }, site });
    const open = await startBrowser(t);
    const TEXTS = { offer: "Changed New One Two", list: "List Two", plain: "Plain One Two" };
    for (const [first, second] of [
      ["offer", "plain"],
      ["plain", "offer"],
      ["list", "plain"],
      ["plain", "list"],
    ]) {
      const tab = await open(edge);
      const until = await watchMain(tab);
      await tab.goto(`/${first}`, { waitUntil: "networkidle" });
      for (const [act, from, to] of [
        [() => tab.click(`#${second}`), first, second],
        [() => traverse(tab, -1), second, first],
        [() => traverse(tab, 1), first, second],
      ]) {
        await act();
        assert.deepEqual(besides(await until(TEXTS[to]), TEXTS[from]), [], `${from} to ${to}`);
      }
      await tab.close();
    }
    await eventually(async () => assert.equal((await edge.results("offer")).visitors, 2));
  });
}

test("with `hashRoutes`, the fragment names the page", async (t) => {
  const app = `<main></main><script>
    (onhashchange = () => (document.querySelector("main").innerHTML = "<h1>At " + (location.hash.slice(1) || "/") + "</h1>"))();
  </script>`;
  const flags = {
    home: inB(["/"], heading("Home B")),
    plans: inB(["/plans"], heading("Plans B")),
    old: always(["/old"], { route: { rewrite: "/new" } }),
  };
  const edge = await startEdge(t, { rules: { settings: { hashRoutes: true }, goals, flags }, site: serve(page(app)) });
  const tab = await (await startBrowser(t))(edge);
  const until = await watchMain(tab);
  await delayEdgewise(tab, 150);
  const visitors = () => Promise.all(["home", "plans"].map(async (flag) => (await edge.results(flag)).visitors));
  const go = (hash) => tab.evaluate((to) => (location.hash = to), hash);

  await tab.goto("/#!/plans");
  assert.deepEqual(besides(await until("Plans B")), []);
  await eventually(async () => assert.deepEqual(await visitors(), [0, 1]));
  await go("/about");
  assert.deepEqual(await until("At /about"), ["Plans B"]);
  await go("/");
  assert.deepEqual(besides(await until("Home B")), ["At /about"]);
  await eventually(async () => assert.deepEqual(await visitors(), [1, 1]));
  await go("/old");
  assert.deepEqual(besides(await until("At /new")), ["Home B"]);
});

test("in an app that gives no sign of itself", async (t) => {
  const app = `<main><h1>Start</h1></main><script>
    show = (path) => (document.querySelector("main").innerHTML = "<h1>At " + path + "</h1>");
    go = (path, wait) => (history.pushState(null, "", path), wait ? setTimeout(show, wait, path) : show(path));
    follow = async (path) => go(new URL((await fetch(path).then(async (answer) => (await answer.text(), answer))).url).pathname);
  </script>`;
  const flags = {
    hero: inB(["/"], heading("Changed")),
    shop: always(["/shop/:item", "!/shop/help"], heading("Item")),
    "secret-launch": inB(["/unannounced"], { route: { redirect: "/landing" } }),
  };
  const edge = await startEdge(t, { rules: { goals, flags }, site: serve(page(app)) });
  const tab = await (await startBrowser(t))(edge);
  const until = await watchMain(tab);
  await delayEdgewise(tab);
  await tab.goto("/");

  await t.test("a page learns neither the names nor the addresses of other flags", async () => {
    assert.doesNotMatch(
      (await edge.request("/")).bytes.toString(),
      /secret-launch|unannounced|shop|(?<!get|set|remove)Item/,
    );
  });

  await t.test(
    "the old page keeps its changes while the router waits, and one without a flag is never hidden",
    async () => {
      await tab.evaluate("go('/shop/help', 700)");
      assert.deepEqual(await until("At /shop/help"), ["Changed"]);
      await tab.evaluate("go('/Shop/H%61t/')");
      assert.deepEqual(await until("Item"), ["At /shop/help", BLANK]);
    },
  );

  await t.test("health says that the script is needed on every page", () =>
    eventually(async () => assert.match((await edge.results("hero")).notes.join(), /`settings.script` to "always"/)),
  );

  await t.test("a redirect that the app follows by fetch is counted", async () => {
    await tab.evaluate("follow('/unannounced')");
    await until("At /landing");
    await eventually(async () => assert.equal((await edge.results("secret-launch")).visitors, 1));
  });
});
