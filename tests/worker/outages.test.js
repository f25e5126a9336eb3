// What Cloudflare's network can do to the worker, injected: refused writes, a full shard, a kill at the CPU limit.
import assert from "node:assert/strict";
import test from "node:test";
import { always, experiment, gate, heading, is, startEdge, TAMPERED } from "../support/edge.js";
import { eventually, sleep } from "../support/http.js";

const goals = { paid: { type: "pageview", pages: ["/paid"] } };
const hero = experiment(["/"], {}, { goals: ["paid"] });
const rules = { goals, flags: { hero, banner: always(["/sale"], heading("Sale")) } };
const counts = async (edge) => {
  const { visitors, goals: reached } = await edge.results("hero");
  return [visitors, Object.values(reached.paid.variants).reduce((sum, arm) => sum + arm.conversions, 0)];
};

for (const fault of ["registry", "writing"]) {
  test(`a pause reaches visitors while ${fault} fails, and holds until it is resumed`, async (t) => {
    const edge = await startEdge(t, { rules, entry: TAMPERED });
    const shown = async () => (await edge.request("/sale")).headers["edgewise-variants"];
    assert.equal(await shown(), "banner=on");
    await eventually(async () => assert.ok((await edge.tamper({})).json.kv));
    await edge.tamper({ broken: [fault] });
    assert.equal((await edge.admin("POST", "flags/banner/pause")).json.paused, true);
    assert.equal(await shown(), "banner=off");
    await edge.tamper({ broken: [] });

    await edge.push({ ...rules, segments: { new: is("device", "mobile") } });
    assert.equal(await shown(), "banner=off");
    await edge.admin("POST", "flags/banner/resume");
    await edge.push(rules);
    assert.equal(await shown(), "banner=on");
  });
}

test("with a queue, no visitor is lost or doubled while the ledger is down", async (t) => {
  const edge = await startEdge(t, { rules, entry: TAMPERED, queue: true });
  await edge.request("/", { uid: "visitor-0" });
  await eventually(async () => assert.deepEqual(await counts(edge), [1, 0]));
  await edge.tamper({ broken: ["ledger"] });
  for (let index = 0; index < 60; index++) {
    for (const path of index % 3 ? ["/"] : ["/", "/paid", "/"]) await edge.request(path, { uid: `visitor-${index}` });
  }
  assert.equal((await edge.report([{ type: "exposure", flag: "hero", variant: "a", uid: "told" }])).status, 200);
  await eventually(() => assert.match(edge.logs.join(), /writing what was queued/));
  await edge.tamper({ broken: [] });
  await eventually(async () => assert.deepEqual(await counts(edge), [61, 20]), 30);
  assert.deepEqual((await edge.results("hero")).gaps, []);
});

test("without one, results say when counts were lost", async (t) => {
  const edge = await startEdge(t, { rules, entry: TAMPERED });
  await edge.request("/sale");
  await edge.tamper({ broken: ["ledger"], because: "overloaded" });
  const before = Date.now();
  await edge.request("/", { uid: "lost" });
  await eventually(() => assert.match(edge.logs.join(), /not counted/));
  await edge.tamper({ broken: [] });
  await eventually(async () => {
    const { gaps, verdict } = await edge.results("hero");
    assert.ok(Math.abs(Date.parse(gaps[0].from) - before) < 5000);
    assert.match(verdict.cautions[0], /^Counts are incomplete/);
  });
});

test("a shard that fills gives new runs more shards, and old ones keep theirs", async (t) => {
  const edge = await startEdge(t, { rules, entry: TAMPERED });
  await edge.tamper({ bytes: 4e9 });
  await edge.push({ ...rules, flags: { hero: { ...hero, guardrails: ["paid"], autoPause: true } } });
  assert.equal((await edge.admin("GET", "flags")).json.shards[0].bytes, 4e9);
  await sleep(1000);
  await edge.push({ goals, flags: { hero, later: hero } });
  assert.deepEqual(JSON.parse((await edge.tamper({})).json.kv).shards, { "later/later": 2 });
});

test("totals of many days stay whole as they are settled", async (t) => {
  const edge = await startEdge(t, { rules });
  const day = (index) => ({
    type: "exposure",
    flag: "hero",
    variant: "a",
    uid: `v${index}`,
    at: Date.now() - index * 864e5,
  });
  for (const from of [0, 200, 400]) await edge.report(Array.from({ length: 200 }, (_, index) => day(from + index)));
  await edge.admin("DELETE", "visitors/v7");
  const { visitors, goals: reached } = await edge.results("hero");
  assert.deepEqual([visitors, reached.paid.days.length], [599, 599]);
});

test("after a kill at the CPU limit", async (t) => {
  const edge = await startEdge(t, { rules, entry: TAMPERED });
  await edge.push({ goals, flags: { ...rules.flags, beta: gate(["/beta"], is("ip", "192.0.2.1")) } });
  await edge.admin("POST", "flags/banner/pause");
  const restarts = () => edge.logs.filter((line) => /cut short/.test(line)).length;
  const worksAgain = async (uid, visitors) => {
    assert.equal((await edge.request("/beta")).status, 404);
    assert.equal((await edge.request("/sale")).headers["edgewise-variants"], "banner=off");
    await edge.request("/", { uid });
    await eventually(async () => assert.equal((await counts(edge))[0], visitors));
  };

  await t.test("nothing restarts without one", async () => {
    await worksAgain("first", 1);
    assert.equal(restarts(), 0);
  });

  await t.test("in the middle of a call, Wasm starts afresh with the live rules and pauses", async () => {
    await edge.tamper({ kill: "call" });
    assert.equal((await edge.request("/sale")).status, 500);
    await worksAgain("second", 2);
    assert.equal(restarts(), 1);
  });

  await t.test("that drops a microtask, counting goes on", async () => {
    await edge.tamper({ kill: "microtask" });
    await edge.request("/", { uid: "first" });
    await sleep(100);
    await worksAgain("third", 3);
    assert.equal(restarts(), 2);
  });
});

test("a refresh that was killed is taken over, so a new isolate still gets the pushed gates", async (t) => {
  const edge = await startEdge(t, { rules, entry: TAMPERED });
  await edge.push({ flags: { beta: gate(["/beta"], is("ip", "192.0.2.1")) } });
  await eventually(async () => assert.match((await edge.tamper({})).json.kv, /beta/));
  await edge.deploy(rules, { RESTARTED: "1" });
  await edge.tamper({ kill: "refresh", broken: ["registry"], calls: {} });
  const statuses = await Promise.all([1, 2].map(async () => (await edge.request("/beta")).status));
  assert.deepEqual(statuses, [404, 404]);
  assert.ok((await edge.tamper({})).json.calls["kv read"] > 1);
});

test("a shard that is half full is alerted once", async (t) => {
  const alerts = [];
  const site = {
    async "/alerts"(request, response) {
      alerts.push(JSON.parse(Buffer.concat(await request.toArray())));
      response.end();
    },
  };
  const receiver = await startEdge(t, { rules: {}, site });
  const edge = await startEdge(t, { rules, entry: TAMPERED, variables: { ALERT_URL: `${receiver.origin}/alerts` } });
  await edge.tamper({ bytes: 6e9 });
  await edge.request("/", { uid: "first" });
  await eventually(() => assert.match(alerts[0].text, /Shard 0 holds 6.0 of 10 GB/), 30);
  await edge.admin("POST", "learn");
  await sleep(1500);
  assert.deepEqual(
    alerts.map(({ type }) => type),
    ["ledger"],
  );
});
