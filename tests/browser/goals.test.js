// Goals and ids, by the ways that visitors really arrive and act.
import assert from "node:assert/strict";
import test from "node:test";
import { startBrowser } from "../support/browser.js";
import { experiment, startEdge } from "../support/edge.js";
import { eventually, HTML, page, serve, sleep } from "../support/http.js";

const hero = (goals) =>
  experiment(["/", "/app/offer"], {}, { goals: Object.keys(goals), rules: [{ split: { b: 1 } }] });

test("goals", async (t) => {
  const goals = {
    paid: { type: "pageview", pages: ["/paid"] },
    click: { type: "click", selector: ".go", pages: ["/"] },
    sent: { type: "submit", selector: "form", pages: ["/"] },
  };
  const cached = { ...HTML, "cache-control": "max-age=600", etag: '"1"' };
  const site = {
    "/": serve(
      page(`<a id=pay href=/paid>Pay</a><a class=go href=/away>Away</a><button class=go type=button>Stay</button>
        <form novalidate onsubmit="event.preventDefault(); mail.ariaInvalid = mail.value === 'bad'"><input id=mail required></form>`),
    ),
    "/paid": (request, response) =>
      serve(
        page("<a id=home href=/>Home</a>"),
        cached,
        request.headers["if-none-match"] ? 304 : 200,
      )(request, response),
    "/bank": (request, response) =>
      serve(page(`<form method=post action="${edge.url}/paid"><button>Back</button></form>`))(request, response),
    "/app/": serve(page("<script>navigator.serviceWorker.register('/app/worker.js')</script>")),
    "/app/worker.js": serve(
      "onactivate = (e) => e.waitUntil(clients.claim()); onfetch = (e) => e.respondWith(fetch(e.request))",
      { "content-type": "text/javascript" },
    ),
  };
  const edge = await startEdge(t, { rules: { goals, flags: { hero: hero(goals) } }, site });
  const open = await startBrowser(t);
  const arm = async (goal) => (await edge.results("hero")).goals[goal].variants.b;
  const converted = (goal, count) => eventually(async () => assert.equal((await arm(goal)).conversions, count));
  const staysAt = async (goal, count) => (await sleep(700), converted(goal, count));

  await t.test("a goal's page that the browser has kept counts again, by link and by Back", async () => {
    for (const [index, back] of [(tab) => tab.click("#pay"), (tab) => tab.goBack()].entries()) {
      const tab = await open(edge);
      await tab.goto("/paid");
      await tab.click("#home");
      await tab.waitForSelector("#pay");
      await staysAt("paid", index);
      await back(tab);
      await converted("paid", index + 1);
    }
  });

  await t.test("so does one that another site posts to", async () => {
    const tab = await open(edge);
    await tab.goto("/");
    await tab.goto(`${edge.origin.replace("127.0.0.1", "localhost")}/bank`);
    await tab.click("button");
    await converted("paid", 3);
    assert.equal((await arm("paid")).visitors, 3);
  });

  await t.test("the middle button clicks a link, and nothing else; the right button does not", async () => {
    const tab = await open(edge);
    await tab.goto("/");
    await tab.click("button.go", { button: "middle" });
    await tab.click("a.go", { button: "right" });
    await staysAt("click", 0);
    await tab.click("a.go", { button: "middle" });
    await converted("click", 1);
  });

  await t.test("a form that a script holds back is sent only if it is valid", async () => {
    const tab = await open(edge);
    await tab.goto("/");
    for (const [text, count] of [
      ["", 0],
      ["bad", 0],
      ["good", 1],
    ]) {
      await tab.fill("#mail", text);
      await tab.press("#mail", "Enter");
      await staysAt("sent", count);
    }
  });

  await t.test("a visitor behind a service worker gets an id, and is counted once", async () => {
    const [tab, { visitors }] = [await open(edge), await arm("paid")];
    await tab.goto("/app/");
    await tab.waitForFunction(() => navigator.serviceWorker.controller);
    await tab.context().clearCookies();
    for (let visit = 0; visit < 2; visit++) await tab.goto("/app/offer");
    await sleep(700);
    await eventually(async () => assert.equal((await arm("paid")).visitors, visitors + 1));
  });
});

test("once `cookie.domain` is set, a host's own cookies give way to the shared ones", async (t) => {
  const goals = { buy: { type: "custom" } };
  const rules = { goals, flags: { hero: hero(goals) } };
  const edge = await startEdge(t, { rules });
  const tab = await (await startBrowser(t))(edge);
  const visit = (host) => tab.goto(edge.url.replace("127.0.0.1", `${host}.shop.localhost`));
  const cookies = async () => (await tab.context().cookies()).map(({ name, domain }) => `${name} ${domain}`).toSorted();
  await visit("www");
  await edge.push({ ...rules, settings: { cookie: { domain: "shop.localhost" } } });
  await visit("app");
  const shared = edge.seen.findLast(({ url }) => url === "/").headers["edgewise-uid"];
  await visit("www");
  assert.equal(edge.seen.findLast(({ url }) => url === "/").headers["edgewise-uid"], shared);
  assert.deepEqual(await cookies(), ["ew_state .shop.localhost", "ew_uid .shop.localhost"]);
});

test("a shop's dataLayer, for a visitor who need not consent", async (t) => {
  const goals = { buy: { type: "dataLayer", event: "purchase" } };
  const settings = { consent: { cookie: "yes", when: { field: "geo.country", operator: "eq", value: "AQ" } } };
  const receipt = `<script>dataLayer = [null, { event: "purchase", ecommerce: { value: "49.50", transaction_id: "T1" } }]</script>`;
  const site = { "/": serve(page("")), "/receipt": serve(page(receipt)) };
  const edge = await startEdge(t, { rules: { settings, goals, flags: { hero: hero(goals) } }, site });
  const tab = await (await startBrowser(t))(edge);
  const earned = (total) =>
    eventually(async () => assert.equal((await edge.results("hero")).goals.buy.variants.b.value.total, total));
  for (const path of ["/", "/receipt", "/receipt"]) await tab.goto(path);
  await earned(49.5);
  await tab.evaluate(`(function () { dataLayer.push(arguments) })("event", "purchase", { value: 10 })`);
  await earned(59.5);
  await tab.evaluate(`dataLayer = []; dataLayer.push({ event: "view", value: 100 }, { event: "purchase", value: 1 })`);
  await earned(60.5);
});

test("a request that sends events is not left open", async (t) => {
  const edge = await startEdge(t, {
    rules: { goals: { buy: { type: "custom" } }, flags: { f: experiment(["/"], {}) } },
  });
  const [tab, ended] = [await (await startBrowser(t))(edge), []];
  tab.on("requestfinished", (request) => request.method() === "POST" && ended.push(request.postData()));
  await tab.goto("/");
  await tab.evaluate(() => edgewise.track("buy"));
  await eventually(() => assert.match(ended.join(), /"buy"/));
});
