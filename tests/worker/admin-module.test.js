// In workerd the Durable Objects share the worker's isolate, and load the admin module into it. On Cloudflare they may
// not, so here they are down, and each case begins in a new isolate.
import assert from "node:assert/strict";
import test from "node:test";
import { experiment, heading, startEdge, TAMPERED } from "../support/edge.js";

test("in an isolate that holds no Durable Object", async (t) => {
  const hero = experiment(["/"], heading("New"), { rules: [{ split: { b: 1 } }] });
  const rules = { goals: { buy: { type: "custom" } }, flags: { hero } };
  const edge = await startEdge(t, { rules, entry: TAMPERED });
  await edge.push({ ...rules, flags: { hero, pushed: { ...hero, pages: ["/pushed"] } } });
  const restart = async (file) => {
    await edge.deploy(file);
    await edge.tamper({ broken: ["registry", "ledger"] });
  };
  const loads = async () => (await edge.tamper({})).json.calls["admin module"] ?? 0;
  const post = (path, body) => edge.request(`/_edgewise/${path}`, { method: "POST", uid: "visitor", body });

  await t.test("pages, events and decisions never load the admin module", async () => {
    await restart(rules);
    assert.match((await edge.request("/pushed")).text, /<h1>New</);
    const event = await post("events", { events: [{ type: "goal", goal: "buy", id: "1" }] });
    assert.match(event.json.errors[0].message, /the ledger cannot be reached/);
    assert.equal((await post("view", { url: `${edge.url}/` })).json.flags.hero.variant, "b");
    assert.equal((await post("ofrep/v1/evaluate/flags", { context: {} })).status, 200);
    assert.equal(await loads(), 0);
  });

  await t.test("an admin call loads it, once", async () => {
    await restart(rules);
    assert.equal((await edge.admin("POST", "flags/hero/pause")).json.paused, true);
    assert.equal((await edge.admin("GET", "health")).status, 200);
    assert.equal(await loads(), 1);
  });

  await t.test("so does the visual editor", async () => {
    await restart(rules);
    assert.match((await edge.request("/_edgewise/draft")).json.errors[0].message, /link has expired/);
    assert.equal(await loads(), 1);
  });

  await t.test("and a deploy that must be merged without the registry", async () => {
    await restart({ ...rules, settings: { deploys: "merge" } });
    assert.match((await edge.request("/pushed")).text, /<h1>New</);
    assert.equal(await loads(), 1);
  });

  assert.doesNotMatch(edge.logs.join(), /RuntimeError/);
});
