// Several people and one worker: roles, activity, shipping and merged deploys.
import assert from "node:assert/strict";
import test from "node:test";
import { always, experiment, gate, heading, is, startEdge } from "../support/edge.js";

const goals = { buy: { type: "custom" } };
const hero = experiment(["/"], heading("Bold"), { goals: ["buy"], ends: "2999-01-01" });
const beta = {
  ...gate(["/beta"], is("device", "desktop")),
  rules: [{ when: is("cookie.tester", "1"), rollout: 50, split: { on: 1 } }],
};
const file = (banner, more) => ({
  settings: { deploys: "merge" },
  goals,
  flags: { hero, beta, banner: always(["/sale"], heading(banner)), ...more },
});

test("a team", async (t) => {
  const edge = await startEdge(t, {
    rules: `// Our rules\n${JSON.stringify({ version: 1, ...file("One") }, null, 2)}`,
  });
  const holder = async (name, role) => {
    const { token } = (await edge.admin("POST", "tokens", { name, role })).json;
    const call = (method, route, body) => edge.admin(method, route, body, { authorization: `Bearer ${token}` });
    return Object.assign(call, { token });
  };
  const [viewer, editor] = [await holder("analytics", "viewer"), await holder("growth team", "editor")];
  const latest = async () => (await viewer("GET", "activity")).json.activity[0];
  const stage = async () => (await viewer("GET", "flags")).json.flags.find(({ name }) => name === "hero").stage;

  await t.test("each role does what it may, and no more", async () => {
    const calls = [
      ["GET", "results/hero"],
      ["POST", "explain", {}],
      ["POST", "preview", {}],
      ["POST", "flags/hero/resume"],
      ["PUT", "rules", "{}"],
      ["GET", "tokens"],
      ["GET", "%74okens"],
      ["DELETE", "visitors/1"],
    ];
    const statuses = (as) => Promise.all(calls.map(async (call) => (await as(...call)).status));
    assert.deepEqual(await statuses(viewer), [200, 200, 403, 403, 403, 403, 403, 403]);
    assert.deepEqual(await statuses(editor), [200, 200, 200, 200, 422, 403, 403, 403]);
  });

  await t.test("a token is shown once, has a name of its own, and ends when it is withdrawn or altered", async () => {
    const passing = await holder("passing", "editor");
    assert.ok(!(await edge.admin("GET", "tokens")).text.includes(passing.token.slice(4, 20)));
    const refused = [
      { name: "Passing", role: "viewer" },
      { name: "admin", role: "viewer" },
      { name: "x", role: "admin" },
    ];
    for (const [index, body] of refused.entries())
      assert.equal((await edge.admin("POST", "tokens", body)).status, [409, 409, 400][index]);
    assert.equal((await edge.admin("GET", "me", undefined, { authorization: `Bearer ${passing.token}x` })).status, 401);
    await edge.admin("DELETE", "tokens/passing");
    assert.equal((await passing("GET", "me")).status, 401);
  });

  await t.test("a pause is on record, with who and why", async () => {
    await editor("POST", "flags/hero/pause?note=looks+wrong");
    const { by, action, flag, note } = await latest();
    assert.deepEqual(
      [by, action, flag, note, await stage()],
      ["growth team", "pause", "hero", "looks wrong", "stopped"],
    );
  });

  await t.test("shipping a paused test serves the winner for good, and keeps the file's comments", async () => {
    assert.equal((await editor("POST", "flags/hero/ship", { variant: "c" })).status, 400);
    assert.equal((await editor("POST", "flags/hero/ship", { variant: "b" })).status, 200);
    for (let uid = 0; uid < 8; uid++) assert.match((await edge.request("/", { uid: `v${uid}` })).text, /Bold/);
    assert.deepEqual([(await latest()).action, await stage()], ["ship", "shipped"]);
    assert.match((await viewer("GET", "rules")).text, /^\/\/ Our rules(?![^]*2999)/);
  });

  await t.test("shipping lets no one else through a gate", async () => {
    const admitted = (cookie) =>
      Promise.all(
        Array.from({ length: 12 }, async (_, uid) => (await edge.request("/beta", { uid: `v${uid}`, cookie })).status),
      );
    const before = await admitted("tester=1");
    assert.equal((await editor("POST", "flags/beta/ship", { variant: "on" })).status, 200);
    assert.deepEqual([await admitted("tester=1"), new Set(before)], [before, new Set([200, 404])]);
    assert.deepEqual(new Set(await admitted("")), new Set([404]));
  });

  await t.test("nor through a gate that reads the shipped flag, or whose test is in a group", async () => {
    const trial = { default: "off", variants: { off: {}, on: {} }, rules: [{ rollout: 5, split: { on: 1 } }] };
    const rules = JSON.parse((await viewer("GET", "rules")).text.replace("// Our rules", ""));
    const grouped = { ...beta, pages: ["/grouped"], group: { name: "few", range: [0, 5] } };
    Object.assign(rules.flags, { trial, reader: gate(["/trial"], is("flag.trial", "on")), grouped });
    await edge.push(rules);
    assert.equal((await editor("POST", "flags/grouped/ship", { variant: "on" })).status, 409);
    await editor("POST", "flags/trial/ship", { variant: "on" });
    assert.deepEqual((await viewer("GET", "rules")).json.flags.trial.rules, [{ rollout: 5, serve: "on" }]);
  });

  await t.test("a deploy keeps what was shipped, and says what it overruled", async () => {
    await editor("PUT", "rules", (await viewer("GET", "rules")).text.replace("One", "Ours"));
    await edge.deploy(file("Two"));
    assert.match((await edge.request("/sale")).text, /Two/);
    const { action, note } = await latest();
    assert.deepEqual(
      [action, note, await stage()],
      ["deploy", "It replaced what had been published for flags.banner.", "shipped"],
    );
  });
});
