import assert from "node:assert/strict";
import test from "node:test";
import { leaveUpward, shows, startBrowser } from "../support/browser.js";
import { always, experiment, heading, is, startEdge, TAMPERED, token } from "../support/edge.js";
import { eventually, page, serve, sleep } from "../support/http.js";

const HOUR = 3_600_000;
const arrives = async (tab, path = "/") => /<h1>(.*?)<\/h1>/.exec(await (await tab.goto(path)).text())[1];

test("a visitor grows from new to dormant, and the edge sends each stage's HTML", async (t) => {
  const edge = await startEdge(t, {
    rules: { flags: { stage: always(["/"], heading("{{maturity}} {{signals.sessions}}")) } },
    entry: TAMPERED,
  });
  const tab = await (await startBrowser(t))(edge);
  let ahead = 0;
  const after = async (hours) => (await edge.tamper({ ahead: (ahead += hours * HOUR) }), arrives(tab));
  const stages = [await arrives(tab), await after(0.4)];
  for (let visit = 2; visit <= 11; visit++) stages.push(await after(1));
  assert.deepEqual(
    [0, 1, 3, 4, 10, 11].map((at) => stages[at]),
    ["new 1", "new 1", "new 3", "onboarding 4", "onboarding 10", "active 11"],
  );

  await tab.evaluate(() => ["a", "b", "c", "d", "d"].forEach((feature) => edgewise.track("used", { feature })));
  assert.equal(await arrives(tab), "active 11");
  await tab.evaluate(() => edgewise.track("used", { feature: "e" }));
  assert.equal(await arrives(tab), "power 11");
  assert.deepEqual([await after(14 * 24), await after(0.1), await after(1)], ["dormant 12", "dormant 12", "power 13"]);
});

test("traits", async (t) => {
  const settings = { identity: { cookie: "session", crossDevice: true } };
  const edge = await startEdge(t, {
    rules: { settings, flags: { plan: always(["/*"], heading("Pro"), is("trait.plan", "pro")) } },
  });
  const visitor = await startBrowser(t);
  const device = async (sub) => {
    const tab = await visitor(edge, { cookies: sub ? { session: token({ sub }) } : {} });
    const shared = sub && tab.waitForResponse("**/_edgewise/profile");
    await tab.goto("/");
    await shared;
    return tab;
  };

  await t.test("shape the very next page", async () => {
    const tab = await device();
    const next = tab.waitForResponse("**/next");
    await tab.evaluate(
      () =>
        void setTimeout(() => (edgewise.identify({ plan: "pro", email: "a@example.com" }), location.assign("/next"))),
    );
    assert.match(await (await next).text(), /<h1>Pro</);
    assert.doesNotMatch(JSON.stringify(await tab.context().cookies()), /example/);
  });

  await t.test("reach the same identity's other device, and no one else's, until they are erased", async () => {
    const laptop = await device("ada");
    const shared = laptop.waitForResponse("**/_edgewise/profile");
    await laptop.evaluate(() => edgewise.identify({ plan: "pro" }));
    await shared;
    const phone = await device("ada");
    await shows(phone, "h1", "Pro");
    assert.equal(await arrives(phone), "Pro");
    assert.equal(await arrives(await device("other")), "Original");
    assert.equal((await edge.admin("DELETE", "visitors/ada?field=user.sub")).json.erased, true);
    assert.equal(await arrives(await device("ada")), "Original");
  });
});

test("a triggered experiment counts both arms at the trigger, and no one before it", async (t) => {
  const flags = {
    exit: experiment(["/"], heading("Wait!"), { trigger: "exitIntent" }),
    idle: experiment(["/idle"], heading("Still there?"), { trigger: "idle" }),
  };
  const edge = await startEdge(t, {
    rules: { settings: { intent: { idleSeconds: 0.3 } }, goals: { buy: { type: "custom" } }, flags },
  });
  const visitor = await startBrowser(t);
  const tabs = [];
  for (const arm of ["a", "b", "b"]) tabs.push(await visitor(edge, { uid: await edge.uidFor("exit", arm) }));
  for (const tab of tabs) assert.equal(await arrives(tab), "Original");
  await sleep(500);
  assert.deepEqual([(await edge.results("exit")).visitors, await tabs[1].innerText("h1")], [0, "Original"]);

  for (const tab of tabs.slice(0, 2)) await leaveUpward(tab);
  await shows(tabs[1], "h1", "Wait!");
  await eventually(async () =>
    assert.deepEqual(
      Object.values((await edge.results("exit")).health).map(({ visitors }) => visitors),
      [1, 1],
    ),
  );

  const idler = await visitor(edge, { uid: await edge.uidFor("idle", "b") });
  await idler.goto("/idle");
  await shows(idler, "h1", "Still there?");
});

test("the model of a visitor's own navigation", async (t) => {
  const links = page(
    ["start", "private-interest", "account"].map((name) => `<a id=${name} href=/${name}>${name}</a> `).join(""),
  );
  const rules = {
    settings: { intent: { prefetch: true, exclude: ["/account"] } },
    goals: { buy: { type: "custom" } },
    flags: { f: experiment(["/start"], {}) },
  };
  const edge = await startEdge(t, { rules, site: serve(links) });
  const visitor = await startBrowser(t);

  /** Clicks through the pages, with these seconds between them by the page's clock. */
  async function browse(names, seconds, prepare) {
    const [tab, sent] = [await visitor(edge, { extraHTTPHeaders: { referer: "" } }), []];
    await prepare?.(tab);
    tab.on("request", (request) => sent.push(request));
    let now = Date.now();
    await tab.clock.setFixedTime(now);
    await tab.goto("/start");
    for (const [index, name] of names.entries()) {
      await tab.mouse.move(100 + index, 100);
      await tab.clock.setFixedTime((now += seconds[index % seconds.length] * 1000));
      await tab.click(`#${name}`);
      await tab.waitForURL(`**/${name}`);
    }
    return { tab, sent };
  }
  const habit = (name) => [name, "start", name, "start", name, "start"];
  const prefetches = (tab) => tab.$$eval("link[rel=prefetch]", (all) => all.map((link) => new URL(link.href).pathname));

  await t.test("predicts and prefetches the next page, and never leaves the browser", async () => {
    const { tab, sent } = await browse(habit("private-interest"), [4, 19, 7]);
    const [next, chance, seen] = await tab.evaluate(() => [
      edgewise.predictNext(),
      edgewise.propensity("/account"),
      edgewise.hasSeen("/private-interest/"),
    ]);
    assert.deepEqual([next.path, next.probability > 0.6, chance, seen], ["/private-interest", true, 0, true]);
    assert.deepEqual(await prefetches(tab), ["/private-interest"]);

    const reported = tab.waitForRequest("**/_edgewise/events");
    await tab.evaluate(() => (edgewise.track("buy"), edgewise.refresh()));
    await reported;
    const toEdge = sent
      .filter((request) => request.url().includes("/_edgewise/"))
      .map((request) => request.url() + request.postData());
    const cookies = edge.seen.map(({ headers }) => headers.cookie);
    assert.doesNotMatch(JSON.stringify([toEdge, cookies, await tab.context().cookies()]), /private-interest/);
  });

  await t.test("prefetches nothing that is excluded", async () => {
    const { tab } = await browse(habit("account"), [4, 19, 7]);
    assert.deepEqual([await tab.evaluate(() => edgewise.predictNext().path), await prefetches(tab)], ["/account", []]);
  });

  await t.test("learns nothing from a machine's rhythm", async () => {
    const { tab } = await browse(habit("private-interest"), [5]);
    assert.equal(await tab.evaluate(() => edgewise.predictNext()), undefined);
  });

  await t.test("does without storage", async () => {
    const block = (tab) =>
      tab.addInitScript("Object.defineProperty(window, 'localStorage', { get() { throw new Error('blocked') } })");
    const { tab } = await browse(["account"], [3], block);
    assert.deepEqual(await tab.evaluate(() => [edgewise.hasSeen("/account"), edgewise.hasSeen("/start")]), [
      true,
      false,
    ]);
  });
});
