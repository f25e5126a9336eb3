import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import http from "node:http";
import test from "node:test";
import { listen } from "../../scripts/lib/static-site.ts";
import { experiment, heading, startEdge, TAMPERED } from "../support/edge.js";
import { eventually } from "../support/http.js";

const goals = {
  buy: { type: "custom", maxValue: 100 },
  paid: { type: "custom", serverOnly: true },
  thanks: { type: "pageview", pages: ["/thanks"] },
};
const hero = experiment(["/"], heading("B"), { goals: ["buy", "thanks", "paid"] });
const rules = { goals, flags: { hero } };
const exposure = (uid, variant = "a", flag = "hero") => ({ type: "exposure", uid, flag, variant });
const expectVisitors = (edge, count, flag = "hero") =>
  eventually(async () => assert.equal((await edge.results(flag)).visitors, count));

test("counting", async (t) => {
  const more = {
    split: experiment(["/split"], { route: { redirect: "/elsewhere" } }),
    blind: experiment(["/blind"], { changes: [{ selector: ".gone", remove: true }] }),
  };
  const edge = await startEdge(t, {
    rules: { goals, settings: { openPreviews: true }, flags: { hero, ...more } },
    entry: TAMPERED,
  });
  const uid = await edge.uidFor("hero", "b");
  const post = (events, headers) =>
    edge.request("/_edgewise/events", { method: "POST", uid, body: { events }, headers });
  const armB = async (goal) => (await edge.results("hero")).goals[goal].variants.b;

  await t.test("leaves out bots, prefetches, previews, data requests and HEAD", async () => {
    const others = [{ "user-agent": "Googlebot/2.1" }, { "sec-purpose": "prefetch" }, { rsc: "1" }].map((headers) => [
      "/",
      { headers },
    ]);
    for (const [path, options] of [...others, ["/?ew_variant=hero:b"], ["/?ew_off=1"], ["/", { method: "HEAD" }]])
      await edge.request(path, options);
    await Promise.all([1, 2, 3].map(() => edge.request("/", { uid })));
    await expectVisitors(edge, 1);
  });

  await t.test("asks nothing of the ledger for a returning visitor", async () => {
    const { ew_state } = (await edge.request("/", { uid })).cookies;
    await edge.results("hero");
    await edge.tamper({ calls: {} });
    await edge.request("/", { uid, cookie: `ew_state=${ew_state}` });
    await edge.results("hero");
    assert.equal((await edge.tamper({})).json.calls.ledger, 1, "only the results were asked for");
  });

  await t.test("converts once, adds values up, and takes each event once", async () => {
    for (const id of ["1", "2", "2"])
      assert.equal((await post([{ id, type: "goal", goal: "buy", value: 10 }])).status, 200);
    const { conversions, value } = await armB("buy");
    assert.deepEqual([conversions, value.total], [1, 20]);
  });

  await t.test("counts a pageview goal at the edge", async () => {
    await edge.request("/thanks", { uid });
    await eventually(async () => assert.equal((await armB("thanks")).conversions, 1));
  });

  await t.test("judges a goal by when it happened", async () => {
    await edge.report([{ type: "goal", uid, goal: "paid", at: "2020-01-01" }]);
    assert.equal((await armB("paid")).conversions, 0);
  });

  await t.test("refuses what a browser may not say, naming each event", async () => {
    const events = [
      { goal: "buy" },
      { goal: "paid" },
      { goal: "buy", value: 101 },
      { goal: "buy", uid: "x" },
      exposure(),
    ];
    const { status, json } = await post(events.map((event, index) => ({ id: `e${index}`, type: "goal", ...event })));
    assert.deepEqual(
      [status, json.errors.map(({ path }) => path)],
      [400, ["events[1].goal", "events[2].value", "events[3].uid", "events[4].type"]],
    );
    assert.equal((await post([], { origin: "https://example.org" })).status, 403);
    assert.equal((await post(Array.from({ length: 101 }, () => ({})))).status, 413);
  });

  await t.test("limits a browser's rate", async () => {
    const batch = Array.from({ length: 100 }, () => ({ id: "same", type: "goal", goal: "buy" }));
    const statuses = [];
    for (let sent = 0; sent < 14; sent++) statuses.push((await post(batch)).status);
    assert.ok(statuses.includes(429));
  });

  await t.test("counts a redirected arm like the other", async () => {
    for (const arm of ["a", "b"]) await edge.request("/split", { uid: await edge.uidFor("split", arm) });
    await expectVisitors(edge, 2, "split");
  });

  await t.test("reports a selector that matches nothing", async () => {
    await edge.request("/blind", { uid: await edge.uidFor("blind", "b") });
    await eventually(async () =>
      assert.deepEqual((await edge.results("blind")).notes, ["For 1 of 1 visitors in b, `.gone` matches nothing."]),
    );
  });

  await t.test("serves the page while the ledger is down, and counts it afterwards", async () => {
    await edge.tamper({ broken: ["ledger"] });
    assert.equal((await edge.request("/")).status, 200);
    assert.equal((await edge.report([exposure("lost")])).status, 503);
    await edge.tamper({ broken: [] });
    await expectVisitors(edge, 2);
  });

  await t.test("erases a visitor", async () => {
    assert.equal((await edge.admin("DELETE", `visitors/${uid}`)).json.erased, true);
    assert.deepEqual([(await edge.results("hero")).visitors, (await armB("buy")).conversions], [1, 0]);
  });
});

test("a run that has visitors is edited only under a new salt, and keeps its results", async (t) => {
  const edge = await startEdge(t, { rules });
  const edited = (text, more) => ({
    goals,
    flags: { hero: { ...hero, variants: { a: {}, b: heading(text) }, ...more } },
  });
  assert.equal((await edge.push(edited("No one has seen it yet"))).status, 200);
  await edge.report([exposure("1")]);
  const refused = await edge.push(edited("Too late"));
  assert.deepEqual([refused.status, refused.json.errors[0].path], [409, "flags.hero.variants.b"]);
  assert.equal((await edge.push(edited("Too late", { salt: "2" }))).status, 200);
  assert.deepEqual([(await edge.results("hero")).visitors, (await edge.results("hero?run=hero")).visitors], [0, 1]);
});

test("changing the number of shards neither loses nor doubles anyone", async (t) => {
  const sharded = (shards) => ({ ...rules, settings: { ledger: { shards } } });
  const edge = await startEdge(t, { rules: sharded(4) });
  const uids = Array.from({ length: 100 }, (_, index) => `u${index}`);
  await edge.report(uids.map((uid) => exposure(uid)));
  for (const shards of [7, 1]) {
    await edge.push(sharded(shards));
    await edge.report(uids.flatMap((uid) => [exposure(uid, "b"), { type: "goal", goal: "buy", uid }]));
    const { a, b } = (await edge.results("hero")).goals.buy.variants;
    assert.deepEqual([a.visitors, a.conversions, b.visitors], [100, 100, 0]);
  }
});

test("the webhook gets signed batches, again after a failure, and idle visitors are forgotten", async (t) => {
  const deliveries = [];
  const receiver = await listen(
    http.createServer(async (request, response) => {
      deliveries.push({ signature: request.headers["edgewise-signature"], body: (await request.toArray()).join("") });
      response.writeHead(deliveries.length === 1 ? 500 : 204).end();
    }),
  );
  t.after(receiver.close);
  const variables = { WEBHOOK_URL: receiver.url, WEBHOOK_SECRET: "hook" };
  const edge = await startEdge(t, {
    rules: { ...rules, settings: { ledger: { retentionDays: 2 } } },
    variables,
    entry: TAMPERED,
  });
  await edge.tamper({ ahead: -3 * 86_400_000 });
  await edge.report([exposure("old"), exposure("old"), { type: "goal", goal: "buy", uid: "old", value: 5 }]);
  await edge.tamper({ ahead: 0 });
  await edge.report([exposure("new")]);
  await eventually(() => assert.equal(deliveries.length, 2));

  const { signature, body } = deliveries[1];
  assert.equal(body, deliveries[0].body);
  assert.deepEqual(
    JSON.parse(body).events.map(({ type, uid, value }) => [type, uid, value]),
    [
      ["exposure", "old", undefined],
      ["goal", "old", 5],
      ["exposure", "new", undefined],
    ],
  );
  const [, time, mac] = /^t=(\d+),v1=(.+)$/.exec(signature);
  assert.equal(mac, createHmac("sha256", "hook").update(`${time}.${body}`).digest("base64url"));

  assert.equal((await edge.admin("DELETE", "visitors/old")).json.erased, false);
  assert.equal((await edge.results("hero")).visitors, 2);
});

test("a bandit's alarm shifts new visitors, while earlier ones keep their arm", async (t) => {
  const edge = await startEdge(t, { rules: { goals, flags: { hero: { ...hero, rules: [{ bandit: ["a", "b"] }] } } } });
  const view = async (uid, state) => {
    const { headers, cookies } = await edge.request("/", { uid, cookie: state && `ew_state=${state}` });
    return { uid, arm: headers["edgewise-variants"].slice(-1), state: cookies.ew_state };
  };
  const wave = async (name, size) => {
    const views = [];
    for (let index = 0; index < size; index++) views.push(await view(`${name}${index}`));
    return views;
  };
  const inA = (views) => views.filter(({ arm }) => arm === "a");
  const early = await wave("early", 260);
  await edge.report(
    early
      .filter(({ arm }, index) => index % (arm === "b" ? 2 : 20) === 0)
      .map(({ uid }) => ({ type: "goal", goal: "buy", uid })),
  );
  await eventually(async () => assert.ok((await edge.results("hero")).bandits[0].weights["desktop/direct"].b > 0.95));

  let round = 0;
  await eventually(async () => assert.ok(inA(await wave(`late${round++}-`, 40)).length <= 4));
  for (const { uid, state } of inA(early).slice(0, 30)) assert.equal((await view(uid, state)).arm, "a");
  assert.equal((await edge.results("hero")).srm.mismatch, false);
});
