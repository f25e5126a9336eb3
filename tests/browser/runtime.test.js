import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import zlib from "node:zlib";
import { shows, startBrowser, traverse } from "../support/browser.js";
import { always, experiment, gate, heading, is, startEdge } from "../support/edge.js";
import { eventually, HTML, page, serve } from "../support/http.js";

const buy = { type: "custom" };
const conversions = async (edge, goal) => (await edge.results("hero")).goals[goal].variants.b.conversions;
const JS = { "content-type": "text/javascript" };

test("the scripts and the Wasm keep to their sizes", () => {
  for (const [name, most] of [
    ["assets/starter.js.bin", 350],
    ["assets/runtime.js.bin", 4700],
    ["assets/keeper.js.bin", 5000],
    ["assets/hydration.js.bin", 2000],
    ["assets/intent.js.bin", 4000],
    ["assets/options.js.bin", 1500],
    // Every new isolate pays for this one. Make room in it, or use the admin module; do not raise the limit.
    ["edgewise.wasm", 760_000],
  ]) {
    const bytes = fs.readFileSync(`dist/${name}`);
    const { length } = name.startsWith("assets/") ? bytes : zlib.gzipSync(bytes, { level: 9 });
    assert.ok(length <= most, `${name} is ${length} bytes gzipped`);
  }
});

test("on a page from the server", async (t) => {
  const goals = {
    buy,
    click: { type: "click", selector: "#go" },
    submit: { type: "submit", selector: "form" },
    scroll: { type: "scroll", selector: "footer", threshold: 1 },
    play: { type: "event", event: "play" },
    both: { type: "all", goals: ["click", "play"] },
    leave: { type: "click", selector: "a" },
  };
  const flags = {
    hero: experiment(
      ["/", "/strict", "/based"],
      { changes: [{ selector: "h1", text: "B" }, { css: "h1{color:rgb(1,2,3)}" }] },
      { goals: Object.keys(goals) },
    ),
    theme: { ...always(undefined, { value: { dark: true } }, is("trait.plan", "pro")), client: true },
    manual: experiment(["/"], {}, { exposure: "manual" }),
    secret: always(["/elsewhere"], heading("Not for this page")),
  };
  const body = `<h1>A</h1><button id=go><b>Go</b></button><a href=/away>Away</a><form onsubmit="return false"><input></form>
    <script>heard = []; addEventListener("edgewise:assignment", (event) => heard.push(event.detail))</script>
    <div style="height:3000px"></div><footer>End</footer>`;
  const strict = {
    ...HTML,
    "content-security-policy": "default-src 'nonce-bm9uY2U'; connect-src 'self'; img-src 'self'",
  };
  const edge = await startEdge(t, {
    rules: { goals, flags },
    site: {
      "/": serve(page(body)),
      "/based": serve('<base href="http://127.0.0.1:1/"><h1>A</h1>'),
      "/strict": serve(page("<h1>A</h1>"), strict),
    },
  });
  const visitor = await startBrowser(t);
  const inB = async (options, path = "/") => {
    const tab = await visitor(edge, { uid: await edge.uidFor("hero", "b"), ...options });
    await tab.goto(path);
    return tab;
  };
  const tab = await inB();

  await t.test("the variant shows with JavaScript off", async () => {
    assert.equal(await (await inB({ javaScriptEnabled: false })).innerText("h1"), "B");
  });

  await t.test("the page reads its own decisions and no others, and hears of each counted one once", async () => {
    assert.deepEqual(
      await tab.evaluate(() => [edgewise.variant("hero"), edgewise.value("theme", ""), edgewise.value("secret", 0)]),
      ["b", "off", 0],
    );
    assert.doesNotMatch(await tab.content(), /secret|Not for this|dark/);
    await eventually(async () => assert.deepEqual(await tab.evaluate("heard"), [{ flag: "hero", variant: "b" }]));
  });

  await t.test("a manual exposure counts only when the page says so", async () => {
    assert.equal((await edge.results("manual")).visitors, 0);
    await tab.evaluate(() => edgewise.expose("manual"));
    await eventually(async () => assert.equal((await edge.results("manual")).visitors, 1));
  });

  await t.test("each kind of goal is counted when it happens, and not before", async () => {
    const actions = {
      click: () => tab.click("#go b"),
      submit: () => tab.press("input", "Enter"),
      both: () => tab.dispatchEvent("h1", "play", { bubbles: false }),
      scroll: () => tab.mouse.wheel(0, 4000),
      buy: () => tab.evaluate(() => edgewise.track("buy", { value: 3 })),
      leave: () => tab.click("a"),
    };
    for (const [goal, act] of Object.entries(actions)) {
      assert.equal(await conversions(edge, goal), 0, goal);
      await act();
      await eventually(async () => assert.equal(await conversions(edge, goal), 1, goal));
    }
  });

  await t.test("events wait while offline, even past the page's end", async () => {
    const offline = await inB();
    await offline.route("**/_edgewise/events", (route) => route.abort());
    await offline.evaluate(() => edgewise.track("buy"));
    await offline.waitForEvent("requestfailed");
    const profile = offline.context();
    await profile.setOffline(true);
    await offline.close();
    await profile.setOffline(false);
    await (await profile.newPage()).goto("/");
    await eventually(async () => assert.equal(await conversions(edge, "buy"), 2));
  });

  await t.test("identify reaches subscribers", async () => {
    await tab.goto("/");
    const changed = tab.evaluate(
      () => new Promise((heard) => (edgewise.subscribe(heard), edgewise.identify({ plan: "pro" }))),
    );
    assert.deepEqual(await changed, { flag: "theme", variant: "on", value: { dark: true } });
  });

  await t.test("all of it works under a nonce", async () => {
    const guarded = await inB({}, "/strict");
    assert.equal(await guarded.evaluate(() => getComputedStyle(document.querySelector("h1")).color), "rgb(1, 2, 3)");
    await guarded.evaluate(() => edgewise.identify({ plan: "pro" }));
    assert.equal(await guarded.evaluate(() => edgewise.variant("theme")), "on");
  });

  await t.test("a base on another origin does not take the script with it", async () => {
    assert.equal(await (await inB({}, "/based")).evaluate(() => edgewise.variant("hero")), "b");
  });

  await t.test("a prefetched page counts when it is shown", async () => {
    const [before, early] = [
      (await edge.results("hero")).visitors,
      await visitor(edge, { uid: "early", extraHTTPHeaders: { "x-moz": "prefetch" } }),
    ];
    await early.request.get("/");
    assert.equal((await edge.results("hero")).visitors, before);
    await early.goto("/");
    await eventually(async () => assert.equal((await edge.results("hero")).visitors, before + 1));
  });
});

test("consent takes effect without a reload, both ways", async (t) => {
  const hero = experiment(["/"], heading("B"), { rules: [{ split: { b: 1 } }] });
  const edge = await startEdge(t, {
    rules: { settings: { consent: { cookie: "ok" } }, goals: { buy }, flags: { hero } },
  });
  const tab = await (await startBrowser(t))(edge);
  await tab.goto("/");
  await tab.evaluate(() => edgewise.track("buy"));
  assert.deepEqual(
    [await tab.innerText("h1"), await tab.context().cookies(), await tab.evaluate(() => localStorage.length)],
    ["Original", [], 0],
  );
  await tab.evaluate(() => (document.cookie = "ok=1"));
  await shows(tab, "h1", "B");
  await eventually(async () => assert.equal((await edge.results("hero")).visitors, 1));
  await tab.evaluate(() => (document.cookie = "ok=;max-age=0"));
  await shows(tab, "h1", "Original");
});

test("in an app that renders in the browser", async (t) => {
  const changes = [
    { selector: "h1", text: "Changed" },
    { selector: "li", append: "<i>!</i>" },
    { selector: "header", addClass: "sale" },
    { selector: "header", prepend: "<b>Sale</b>" },
    { slot: "widget", attributes: { title: "mounted here" } },
    { script: "/widget.js" },
  ];
  const flags = {
    home: always(["/"], { changes }),
    hero: experiment(["/next"], heading("Next B")),
    beta: gate(["/beta"], is("ip", "192.0.2.1")),
  };
  const goals = { buy: { type: "pageview", pages: ["/done"] } };
  const app = `<header>Shop</header><main></main><script>
    log = [];
    render = () => document.querySelector("main").innerHTML =
      '<h1>At ' + location.pathname + '</h1><ul><li>a<li>b</ul><p data-ew-slot=widget data-ew-data=7></p>';
    go = (path) => (history.pushState(null, "", path), render());
    onpopstate = render;
    setTimeout(render, 50);
  </script>`;
  const widget = "export const mount = (element, data) => (log.push('mount ' + data), () => log.push('clean up'));";
  const site = (request, response) =>
    (request.url === "/widget.js" ? serve(widget, JS) : serve(page(app)))(request, response);
  const edge = await startEdge(t, { rules: { goals, flags }, site });
  const tab = await (await startBrowser(t))(edge, { uid: await edge.uidFor("hero", "b") });
  await tab.goto("/");

  await t.test("changes are made once, before paint, however often it renders", async () => {
    await shows(tab, "h1", "Changed");
    await tab.waitForFunction("log.length === 1");
    const painted = await tab.evaluate(
      () => new Promise((done) => (render(), requestAnimationFrame(() => done(document.body.innerText)))),
    );
    assert.equal(painted.replace(/\s+/g, " ").trim(), "SaleShop Changed a! b!");
    assert.deepEqual(await tab.evaluate("log"), ["mount 7", "clean up", "mount 7"]);
  });

  await t.test("a navigation undoes the last page's changes, and gets the new page's, counted", async () => {
    await tab.evaluate("go('/next')");
    await shows(tab, "h1", "Next B");
    assert.deepEqual(
      await tab.evaluate(() => [
        document.querySelector("header").className,
        document.querySelector("header").innerHTML,
        log.at(-1),
      ]),
      ["", "Shop", "clean up"],
    );
    assert.equal(await tab.locator("li i").count(), 0);
    await eventually(async () => assert.equal((await edge.results("hero")).visitors, 1));
    await tab.evaluate("go('/done')");
    await eventually(async () => assert.equal(await conversions(edge, "buy"), 1));
  });

  await t.test("going back brings them back", async () => {
    await traverse(tab, -2);
    await shows(tab, "h1", "Changed");
    assert.equal(await tab.innerText("header"), "SaleShop");
  });

  await t.test("an app that fights a change does not hang the page", async () => {
    const rounds = await tab.evaluate(async () => {
      const h1 = document.querySelector("h1");
      let count = 0;
      const fighter = new MutationObserver(() => h1.textContent !== "Mine" && (count++, (h1.textContent = "Mine")));
      fighter.observe(h1, { childList: true });
      h1.textContent = "Other";
      await new Promise((done) => setTimeout(done));
      fighter.disconnect();
      return count;
    });
    assert.ok(rounds > 0 && rounds <= 51, `${rounds} rounds`);
  });

  await t.test("a gate holds for a navigation inside it", async () => {
    const answer = tab.waitForResponse(`${edge.url}/beta`);
    await tab.evaluate("void setTimeout(go, 0, '/beta')");
    assert.equal((await answer).status(), 404);
  });
});
