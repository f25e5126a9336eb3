// Verdicts on money, guardrails and alerts, from a server's events to what the admin API and a receiver are told.
import assert from "node:assert/strict";
import http from "node:http";
import test from "node:test";
import { listen } from "../../scripts/lib/static-site.ts";
import { experiment, is, startEdge, token } from "../support/edge.js";
import { eventually, sleep } from "../support/http.js";

const DAY = 86_400_000;
const custom = (more) => ({ type: "custom", ...more });
const trial = (goals, more) => experiment(["/none"], {}, { goals, ...more });

/** Each arm has `visitors`. `reached` gives a visitor's goals with their values, by arm and number. */
async function replay(edge, flag, visitors, reached, at = () => undefined) {
  const events = Array.from({ length: visitors }).flatMap((_, index) =>
    ["a", "b"].flatMap((variant) => {
      const own = { uid: `${flag}-${variant}-${index}`, at: at(index) };
      const goals = Object.entries(reached(variant, index)).filter(([, value]) => value !== false);
      return [
        { ...own, type: "exposure", flag, variant },
        ...goals.map(([goal, value]) => ({ ...own, type: "goal", goal, value: value === true ? undefined : value })),
      ];
    }),
  );
  for (let from = 0; from < events.length; from += 1000)
    assert.equal((await edge.report(events.slice(from, from + 1000))).status, 200);
  return edge.results(flag);
}

test("verdicts", async (t) => {
  const goals = {
    order: custom(),
    money: custom({ measure: "value" }),
    capped: custom({ cap: 100, value: 30 }),
    page: { type: "pageview", pages: ["/paid"], value: 7 },
  };
  const flags = {
    discount: trial(["order", "money"]),
    worth: experiment(["/"], {}, { goals: ["capped", "page"], rules: [{ split: { b: 1 } }] }),
    flat: trial(["order"], { minimumLift: 50 }),
    slow: trial(["order"]),
  };
  const edge = await startEdge(t, { rules: { goals, flags } });

  await t.test("a discount wins on rate with a caution, and loses on value", async () => {
    const results = await replay(edge, "discount", 1000, (variant, index) => {
      const value = variant === "a" ? index % 10 === 0 && 100 : index % 5 === 0 && 10;
      return { order: value, money: value };
    });
    assert.deepEqual([results.verdict.winner, results.goals.money.verdict.winner], ["b", "a"]);
    assert.match(results.verdict.cautions[0], /b wins on rate.* 2\.00 per visitor, against 10\.00 in a/);
    assert.ok(Math.abs(results.goals.money.variants.b.lift.estimate + 0.8) < 1e-9);
    const [heading, ...rows] = (await edge.admin("GET", "results/discount?format=csv")).text.split("\r\n");
    const cells = rows.find((row) => row.startsWith("order,all,all,b,")).split(",");
    const column = (name) => cells[heading.split(",").indexOf(name)];
    assert.deepEqual(["lift", "standing", "winner", "visitors_needed"].map(column), ["1.0", "better", "b", "0"]);
  });

  await t.test("a fixed value is added for each order, once for a page, and a cap holds the total", async () => {
    const totals = async () =>
      Object.values((await edge.results("worth")).goals).map(({ variants }) => variants.b.value.total);
    for (const path of ["/", "/paid", "/paid"]) await edge.request(path, { uid: "buyer" }).then(() => sleep(5));
    const buy = (value) => edge.report([{ type: "goal", goal: "capped", uid: "buyer", value }]);
    await buy();
    await buy();
    await eventually(async () => assert.deepEqual(await totals(), [60, 7]));
    await buy(500);
    assert.deepEqual(await totals(), [100, 7]);
    await edge.admin("DELETE", "visitors/buyer");
    assert.deepEqual(await totals(), [0, 0]);
  });

  await t.test("a test says how long it has to go, and when to stop", async () => {
    const spread = (index) => Date.now() - (index / 100) * DAY;
    const { outlook, verdict } = await replay(edge, "slow", 1000, (_, index) => ({ order: index % 10 === 0 }), spread);
    // By the formula in docs/measurement.md, a rate of 10% takes 60,800 in all.
    assert.ok(Math.abs(outlook.visitors - 58_800) < 50, `${outlook.visitors}`);
    assert.ok(Math.abs(outlook.days / (outlook.visitors / 200) - 1) < 0.02, `${outlook.days}`);
    assert.deepEqual([verdict.settled, verdict.cautions], [false, []]);
    assert.equal((await replay(edge, "flat", 500, (_, index) => ({ order: index % 2 === 0 }))).verdict.settled, true);
  });

  await t.test("what a goal means cannot be changed under a run, though its description can", async () => {
    const push = (more) => edge.push({ goals: { ...goals, money: { ...goals.money, ...more } }, flags });
    for (const more of [{ cap: 5 }, { better: "lower" }, { pages: ["/x"] }])
      assert.deepEqual(
        (await push(more)).json.errors.map(({ path }) => path),
        ["flags.discount.goals.money"],
      );
    assert.equal((await push({ description: "Money", better: "higher" })).status, 200);
  });
});

test("a guardrail pauses its flag once, and each alert arrives once though the receiver fails at first", async (t) => {
  const alerts = [];
  let failures = 1;
  const server = http.createServer(async (request, response) => {
    const alert = JSON.parse(Buffer.concat(await request.toArray()));
    if (failures-- > 0) return response.writeHead(500).end();
    alerts.push(`${alert.flag} ${alert.type}`);
    response.end();
  });
  const receiver = await listen(server);
  t.after(() => (server.closeAllConnections(), server.close()));
  const guarded = { guardrails: ["refund"], autoPause: true };
  const rules = {
    goals: { buy: custom(), refund: custom({ better: "lower" }), never: custom() },
    flags: {
      harmful: trial(["buy", "never"], guarded),
      "by-default": trial(["buy"], { ...guarded, default: "b", baseline: "a" }),
    },
  };
  const edge = await startEdge(t, { rules, variables: { ALERT_URL: receiver.url } });
  const states = async () => (await edge.admin("GET", "flags")).json.flags.map(({ state }) => state);
  const reached = (variant, index) => ({ buy: index % 10 === 0, refund: index % (variant === "a" ? 50 : 5) === 0 });
  for (const flag of Object.keys(rules.flags))
    assert.deepEqual((await replay(edge, flag, 500, reached)).verdict.harmed, [{ variant: "b", goal: "refund" }]);
  const expected = ["by-default guardrail", "harmful deadGoal", "harmful guardrail", "harmful paused"];
  await eventually(() => assert.deepEqual(alerts.toSorted(), expected), 30);
  assert.deepEqual(await states(), ["running", "paused"]);

  await edge.admin("POST", "flags/harmful/resume");
  await edge.admin("POST", "learn");
  await sleep(1500);
  assert.deepEqual([await states(), alerts.length], [["running", "running"], expected.length]);
});

test("who is counted", async (t) => {
  const rules = {
    settings: { exclude: is("user.staff", true), identity: { cookie: "session" } },
    goals: { buy: custom() },
    flags: {
      all: experiment(["/"], {}, { goals: ["buy"], bucketBy: "header.X-User" }),
      kept: experiment(
        ["/shop/*"],
        {},
        {
          goals: ["buy"],
          rules: [
            { when: is("query.ad", "1"), keep: true, split: { b: 1 } },
            { when: is("query.mail", "1"), split: { b: 1 } },
          ],
        },
      ),
    },
  };
  const edge = await startEdge(t, { rules });
  const visitors = async () => (await edge.results("all")).visitors;

  await t.test("excluded visitors are not, from a page or from a server; and others can be erased", async () => {
    await edge.request("/", { headers: { "x-user": "1" }, cookie: `session=${token({ staff: true })}` });
    await edge.report([{ type: "exposure", flag: "all", variant: "a", "header.x-user": "2", user: { staff: true } }]);
    await edge.request("/", { headers: { "x-user": "3" } });
    await eventually(async () => assert.equal(await visitors(), 1));
    assert.equal((await edge.admin("DELETE", "visitors/3?field=header.X-User")).json.erased, true);
    assert.equal(await visitors(), 0);
  });

  await t.test("`keep` holds only those whom its own rule counted", async () => {
    const next = async (query) => {
      const { ew_state: state } = (await edge.request(`/shop/one?${query}`, { uid: "one" })).cookies;
      return (await edge.request("/shop/cart", { uid: "one", cookie: `ew_state=${state}` })).headers[
        "edgewise-variants"
      ];
    };
    assert.deepEqual([await next("ad=1"), await next("mail=1")], ["kept=b", "kept=a"]);
  });
});
