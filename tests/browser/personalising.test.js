import assert from "node:assert/strict";
import test from "node:test";
import { leaveUpward, shows, startBrowser } from "../support/browser.js";
import { audit, press, sees, signIn } from "../support/console.js";
import { always, experiment, heading, startEdge } from "../support/edge.js";
import { eventually, page, serve, sleep } from "../support/http.js";

const goals = { buy: { type: "custom" } };
const inB = (pages, b, more) => experiment(pages, b, { rules: [{ split: { b: 1 } }], ...more });
const LISTENING = `<script>heard = []; for (const name of ["impression", "wandering"])
  document.addEventListener("edgewise:" + name, ({ detail }) => heard.push(detail ?? name))</script><h1>Original</h1>`;

test("impressions, the dataLayer, and values of the wrong type", async (t) => {
  const flags = {
    served: always(["/"], { value: [1] }),
    drawn: inB(["/"], {}),
    elsewhere: { ...always(undefined, {}), client: true },
  };
  const edge = await startEdge(t, {
    rules: { settings: { dataLayer: true }, goals, flags },
    site: serve(page(LISTENING)),
  });
  const tab = await (await startBrowser(t))(edge);
  await tab.goto("/");
  await tab.evaluate(() => edgewise.refresh());
  await tab.waitForFunction(() => window.dataLayer);
  assert.deepEqual(await tab.evaluate(() => [heard, dataLayer]), [
    [
      { flag: "drawn", variant: "b", reason: "split" },
      { flag: "served", variant: "on", reason: "rule" },
    ],
    [{ event: "experiment_viewed", experiment_id: "drawn", variation_id: "b" }],
  ]);
  const values = await tab.evaluate(() => [[], {}, 5, null].map((fallback) => edgewise.value("served", fallback)));
  assert.deepEqual(values, [[1], {}, 5, [1]]);

  await edge.push({ goals, flags });
  assert.doesNotMatch((await edge.request("/")).bytes.toString(), /options-/);
});

test("a trigger repeats by the visit or by days, in every arm alike", async (t) => {
  const offer = (path, repeat) => experiment([path], heading("Wait!"), { trigger: "exitIntent", repeat });
  const edge = await startEdge(t, {
    rules: { goals, flags: { visit: offer("/visit", "visit"), week: offer("/week", 7) } },
  });
  const visitor = await startBrowser(t);
  const fires = async (tab, path) => {
    await tab.goto(path, { waitUntil: "networkidle" });
    await tab.evaluate(() => document.addEventListener("edgewise:assignment", () => (window.fired = true)));
    await leaveUpward(tab);
    await sleep(200);
    return tab.evaluate(() => !!window.fired);
  };
  for (const arm of ["a", "b"]) {
    const tab = await visitor(edge, { uid: await edge.uidFor("week", arm) });
    const seen = [await fires(tab, "/week"), await fires(tab, "/week")];
    await tab.clock.setFixedTime(Date.now() + 8 * 86_400_000);
    assert.deepEqual([...seen, await fires(tab, "/week")], [true, false, true]);
  }
  const tab = await visitor(edge);
  const seen = [await fires(tab, "/visit"), await fires(tab, "/visit")];
  const state = (await tab.context().cookies()).find(({ name }) => name === "ew_state");
  await tab
    .context()
    .addCookies([{ ...state, value: state.value.replace(/~v(\d+)/, (_, time) => `~v${time - 3600}`) }]);
  assert.deepEqual([...seen, await fires(tab, "/visit")], [true, false, true]);
});

test("an open page follows pauses and pushes, and a module its data", async (t) => {
  const site = {
    "/": serve(page('<h1>Original</h1><p data-ew-slot="note" data-ew-data="1"></p>')),
    "/note.js": serve(
      "export const mount = (p, n) => (p.append(n), { update: (next) => p.append('>', next), unmount: () => p.append('.') })",
      { "content-type": "text/javascript" },
    ),
  };
  const note = { ...always(["/"], { changes: [{ script: "/note.js" }] }), slot: "note" };
  const edge = await startEdge(t, { rules: { settings: { live: true } }, site });
  const tab = await (await startBrowser(t))(edge);
  await tab.goto("/");
  await edge.push({ settings: { live: true }, flags: { note, hero: always(["/"], heading("Pushed")) } });
  await shows(tab, "h1", "Pushed");
  await shows(tab, "p", "1");
  await tab.$eval("p", (p) => (p.dataset.ewData = "2"));
  await shows(tab, "p", "1>2");
  for (const flag of ["hero", "note"]) await edge.admin("POST", `flags/${flag}/pause`);
  await shows(tab, "h1", "Original");
  await shows(tab, "p", "1>2.");
});

test("consent is given and withdrawn from code", async (t) => {
  const edge = await startEdge(t, {
    rules: { settings: { consent: {} }, goals, flags: { hero: inB(["/"], heading("Changed")) } },
  });
  const tab = await (await startBrowser(t))(edge);
  await tab.goto("/");
  assert.deepEqual([await tab.innerText("h1"), await tab.context().cookies()], ["Original", []]);
  await tab.evaluate(() => edgewise.consent(true));
  assert.equal(await tab.innerText("h1"), "Changed");
  await eventually(async () => assert.equal((await edge.results("hero")).visitors, 1));
  await tab.evaluate(() => edgewise.consent(false));
  await tab.reload();
  assert.equal(await tab.innerText("h1"), "Original");
});

test("the audience has each visit and each new feature once", async (t) => {
  const edge = await startEdge(t, { rules: {} });
  const visitor = await startBrowser(t);
  const admin = await visitor(edge);
  await admin.goto("/_edgewise/#/audience");
  await signIn(admin);
  for (const name of ["Count visits", "Publish"]) await press(admin, name);
  await sees(admin, "No visits yet");

  const tab = await visitor(edge);
  for (const feature of ["export", "export", "<b>share</b>"]) {
    await tab.goto("/");
    await tab.evaluate((name) => edgewise.track("used", { feature: name }), feature);
  }
  const away = Math.floor(Date.now() / 1000) - 20 * 86_400;
  const cookie = `ew_uid=old; ew_state=1~v${away}.direct~s5.${away}.0`;
  await Promise.all([edge.request("/", { cookie }), edge.request("/", { cookie })]);
  await edge.request("/", { headers: { "user-agent": "Googlebot/2.1" } });
  await eventually(async () => {
    const { visits, maturity, features, days } = (await edge.admin("GET", "audience")).json;
    assert.deepEqual([visits, maturity, features], [2, { new: 1, dormant: 1 }, { export: 1, "<b>share</b>": 1 }]);
    assert.equal(
      days.reduce((sum, day) => sum + day.visits, 0),
      2,
    );
  });
  for (const name of ["Team", "Audience"]) await press(admin, name, "link");
  await sees(admin, "<b>share</b>");
  await audit(admin, "audience");
});

test("the model of navigation", async (t) => {
  const links = [..."abcdefg"].map((name) => `<a id=${name} href=/${name}>${name}</a> `).join("");
  const flags = { help: { ...always(["/*"], heading("Lost?")), trigger: "wandering" } };
  const settings = { intent: { prefetch: true, prefetchThreshold: 0.3 } };
  const edge = await startEdge(t, { rules: { settings, flags }, site: serve(page(LISTENING + links)) });
  const visitor = await startBrowser(t);
  let now = Date.now();
  /** Each step is a link, after so many seconds on the page before it. */
  async function walk(tab, steps) {
    for (const [, seconds, name] of steps.matchAll(/(\d+)(\w)/g)) {
      await tab.clock.setFixedTime((now += seconds * 1000));
      await tab.click(`#${name}`);
      await tab.waitForURL(`**/${name}`);
    }
  }
  async function begin(tab) {
    await tab.clock.setFixedTime((now += 3000));
    await tab.goto("/a");
    return tab;
  }

  await t.test("tells wandering from going to and fro", async () => {
    const [steady, lost] = [await begin(await visitor(edge)), await visitor(edge)];
    await walk(steady, "4b 9a 2b 12a 5b");
    assert.deepEqual(await steady.evaluate(() => [edgewise.isWandering(), document.querySelector("h1").innerText]), [
      false,
      "Original",
    ]);
    await walk(await begin(lost), "4b 9a 2c 12d 5e");
    await shows(lost, "h1", "Lost?");
    await lost.waitForFunction(() => heard.includes("wandering"));
  });

  await t.test(
    "ranks a page that was read above one that was left at once, and prefetches by the threshold",
    async () => {
      const tab = await begin(await visitor(edge));
      await walk(tab, "5b 20a 9c 1a");
      const ranked = await tab.evaluate(() => edgewise.predictNext(5));
      assert.deepEqual(
        ranked.map(({ path, probability }) => [path, probability.toFixed(2)]),
        [
          ["/b", "0.49"],
          ["/c", "0.12"],
        ],
      );
      assert.equal(await tab.getAttribute("link[rel=prefetch]", "href"), `${edge.url}/b`);
    },
  );

  await t.test("is one across tabs, whose steps are not mixed", async () => {
    const first = await begin(await visitor(edge));
    const second = await begin(await first.context().newPage());
    for (const [tab, step] of [
      [first, "7b"],
      [second, "2c"],
      [first, "15d"],
      [second, "4e"],
      [first, "30f"],
      [second, "3g"],
      [first, "11a"],
    ])
      await walk(tab, step);
    const next = () =>
      first.evaluate(() =>
        edgewise
          .predictNext(5)
          .map(({ path }) => path)
          .toSorted(),
      );
    assert.deepEqual(await next(), ["/b", "/c"]);
    await first.goto("/c");
    assert.deepEqual(await next(), ["/e"]);
  });
});
