// What earlier releases stored must open whole. The samples in fixtures/formats are never edited.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { startEdge, token } from "../support/edge.js";

const sample = (name) => fs.readFileSync(`fixtures/formats/1/${name}`, "utf8");
const shown = async (edge, cookie) =>
  /<h1>(.*)<\/h1>/.exec((await edge.request("/", { uid: "keeper", cookie: `choices=yes; ${cookie}` })).text)[1];

/** A worker whose stores begin with these contents. */
const restoring = ({ registry, ledger, published }) => `
  import * as real from "edgewise";
  import rules from "./edgewise.jsonc";
  const restored = (Real, dump) => class extends Real {
    constructor(state, env) {
      const { sql } = state.storage;
      if (!dump) throw new Error("down");
      if (sql.exec("SELECT 1 FROM sqlite_master WHERE name = 'meta'").toArray().length === 0) sql.exec(dump);
      super(state, env);
    }
  };
  export const Registry = restored(real.Registry, ${JSON.stringify(registry)});
  export const Ledger = restored(real.Ledger, ${JSON.stringify(ledger)});
  const [worker, published] = [real.edgewise(rules), ${JSON.stringify(published)}];
  export default {
    async fetch(request, env, context) {
      if (published) await env.EDGEWISE_RULES.put("live", published);
      return worker.fetch(request, env, context);
    },
  };`;

test("version 1 of the rule file, the registry, the ledger and ew_state", async (t) => {
  const rules = sample("edgewise.jsonc");
  const edge = await startEdge(t, {
    rules,
    entry: restoring({ registry: sample("registry.sql").trim(), ledger: sample("ledger.sql").trim() }),
  });
  const armB = async () => (await edge.results("hero")).goals.buy.variants.b;

  await t.test("revisions and pauses", async () => {
    assert.deepEqual(
      (await edge.admin("GET", "revisions")).json.revisions.map(({ cause }) => cause),
      ["push", "deploy"],
    );
    assert.equal((await edge.admin("GET", "rules")).text, `${rules}// pushed\n`);
    assert.equal((await edge.request("/beta/x")).status, 404);
  });

  await t.test("totals and what the bandit learned", async () => {
    const { goals, bandits, maturity, health } = await edge.results("hero");
    const { a, b } = goals.buy.variants;
    assert.deepEqual([a.visitors, a.conversions, b.visitors, b.conversions, b.value.total], [100, 30, 101, 1, 25]);
    assert.deepEqual(
      [bandits[0].weights["desktop/direct"], maturity, health.b.unmatched],
      [{ a: 0.99, b: 0.01 }, { new: 1 }, 1],
    );
  });

  await t.test("a visitor's arm, traits and signals", async () => {
    assert.equal(await shown(edge, ""), "Original");
    assert.equal(await shown(edge, `ew_state=${sample("ew_state.txt").trim()}`), "pro 1 1");
  });

  await t.test("a visitor's record, with the events that it has seen", async () => {
    await edge.report([
      { id: "order-1", type: "goal", goal: "buy", uid: "keeper", value: 25 },
      { type: "goal", goal: "buy", uid: "keeper", value: 5 },
    ]);
    const { visitors, conversions, value } = await armB();
    assert.deepEqual([visitors, conversions, value.total], [101, 1, 30]);
  });

  await t.test("a shared profile", async () => {
    const cookie = `choices=yes; session=${token({ sub: "account-1", iss: "us", aud: "site" })}`;
    assert.match(
      (await edge.request("/_edgewise/profile", { method: "POST", uid: "other-device", cookie })).cookies.ew_state,
      /plan:%22pro%22/,
    );
  });
});

test("version 1 of the value in KV", async (t) => {
  const edge = await startEdge(t, {
    rules: sample("edgewise.jsonc"),
    entry: restoring({ published: sample("published.json") }),
  });
  assert.equal((await edge.request("/beta/x")).status, 404, "its pause holds");
  assert.equal(await shown(edge, ""), "Original", "its weights hold");
});
