// Stripe's webhook, Cloudflare Access, tokens for some flags, native apps, and a site in the same worker.
import assert from "node:assert/strict";
import { generateKeyPairSync, sign } from "node:crypto";
import test from "node:test";
import Stripe from "stripe";
import { always, base64url, experiment, gate, heading, is, startEdge } from "../support/edge.js";
import { eventually } from "../support/http.js";

const sum = (results, read) => Object.values(results.goals.buy.variants).reduce((total, arm) => total + read(arm), 0);

test("a paid Stripe checkout counts once, in its own currency", async (t) => {
  const secret = "whsec_test";
  const goals = { buy: { type: "stripe", measure: "value", currency: "EUR", rates: { JPY: 0.01 } } };
  const edge = await startEdge(t, {
    rules: { goals, flags: { hero: experiment(["/"], {}) } },
    variables: { STRIPE_WEBHOOK_SECRET: secret },
  });
  await edge.request("/", { headers: { cookie: "ew_uid=buyer", "edgewise-reference": "forged" } });
  const reference = edge.seen[0].headers["edgewise-reference"];
  assert.match(reference, /^ew1_[\w-]{1,196}$/);
  const post = async (checkout, { timestamp, key = secret, ...event } = {}) => {
    const object = {
      client_reference_id: reference,
      payment_status: "paid",
      currency: "eur",
      amount_total: 1000,
      ...checkout,
    };
    const created = Math.floor(Date.now() / 1000);
    const payload = JSON.stringify({
      id: `evt_${Math.random()}`,
      type: "checkout.session.completed",
      livemode: true,
      created,
      data: { object },
      ...event,
    });
    const headers = {
      "stripe-signature": Stripe.webhooks.generateTestHeaderString({ payload, secret: key, timestamp }),
    };
    return (await edge.request("/_edgewise/hooks/stripe", { method: "POST", body: payload, headers })).status;
  };
  assert.deepEqual(
    [await post({ id: "a" }, { key: "another" }), await post({ id: "a" }, { timestamp: 1000 })],
    [401, 401],
  );
  const taken = [
    await post({ id: "repeated" }),
    await post({ id: "repeated" }),
    await post({ id: "never paid", payment_status: "unpaid" }),
    await post({ id: "delayed", payment_status: "unpaid" }),
    await post({ id: "delayed" }, { type: "checkout.session.async_payment_succeeded" }),
    await post({ id: "yen", currency: "jpy", amount_total: 500 }),
    await post({ id: "test mode" }, { livemode: false }),
    await post({ id: "unnamed", client_reference_id: `${reference}A` }),
    await post({ id: "in_1" }, { type: "invoice.paid" }),
  ];
  assert.deepEqual([...new Set(taken)], [200]);
  await eventually(async () => {
    const results = await edge.results("hero");
    assert.deepEqual([sum(results, (arm) => arm.conversions), sum(results, (arm) => arm.value.total)], [1, 25]);
    assert.match(results.notes.join(), /1 of 4 paid checkouts \(25%\) had no reference/);
  });
});

test("Access signs a person in under their role, and no other page can act for them", async (t) => {
  const { privateKey, publicKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const keys = JSON.stringify({ keys: [{ ...publicKey.export({ format: "jwk" }), kid: "1" }] });
  const rules = { flags: { hero: always(["/"], heading("New")) } };
  const edge = await startEdge(t, { rules, site: { "/cdn-cgi/access/certs": (_, response) => response.end(keys) } });
  await edge.deploy(rules, { ADMIN_HOST: "127.0.0.1", ACCESS_TEAM: edge.origin, ACCESS_AUD: "console" });
  await edge.admin("POST", "tokens", { name: "@example.com", role: "viewer", access: true });
  await edge.admin("POST", "tokens", { name: "Lead@example.com", role: "editor", access: true });
  const call = async (claims, method, route, headers) => {
    const signed = `${base64url({ alg: "RS256", kid: "1" })}.${base64url({ iss: edge.origin, aud: ["console"], exp: Date.now() / 1000 + 60, ...claims })}`;
    const assertion = `${signed}.${sign("sha256", Buffer.from(signed), privateKey).toString("base64url")}`;
    return (
      await edge.request(`/_edgewise/api/${route}`, {
        method,
        headers: { "cf-access-jwt-assertion": assertion, ...headers },
      })
    ).status;
  };
  const [lead, staff, own] = [{ email: "lead@example.com" }, { email: "staff@example.com" }, { origin: edge.url }];
  const reads = [staff, { email: "staff@example.org" }, {}, { ...lead, aud: ["another"] }];
  for (const [index, claims] of reads.entries())
    assert.equal(await call(claims, "GET", "flags"), [200, 403, 403, 401][index]);
  const pause = (claims, headers) => call(claims, "POST", "flags/hero/pause", headers);
  assert.deepEqual(
    [await pause(staff, own), await pause(lead), await pause(lead, { origin: "https://blog.example.com" })],
    [403, 403, 403],
  );
  assert.equal(await pause(lead, { ...own, authorization: "Bearer access:lead@example.com" }), 401);
  assert.equal(await pause(lead, own), 200);
  assert.equal((await edge.admin("GET", "activity")).json.activity[0].by, "lead@example.com");
});

test("a team's preview link forces its own flags and no others", async (t) => {
  const flags = {
    "shop-hero": always(["/"], heading("New"), is("uid", "no one")),
    beta: gate(["/beta"], is("ip", "192.0.2.1")),
  };
  const edge = await startEdge(t, { rules: { flags } });
  const { token } = (await edge.admin("POST", "tokens", { name: "shop", role: "editor", flags: ["shop-*"] })).json;
  const { url } = (await edge.admin("POST", "preview", {}, { authorization: `Bearer ${token}` })).json;
  const grant = new URL(url).searchParams.get("ew_preview");
  const visit = (path, wish, held) => edge.request(`${path}?ew_variant=${wish}&ew_preview=${held}`);
  assert.match(String((await visit("/", "shop-hero:on", grant)).bytes), /<h1>New/);
  for (const held of [grant, grant.split("~")[0], `${grant}~beta`])
    assert.equal((await visit("/beta", "beta:on", held)).status, 404);
});

test("a native app is counted under its own id, only where the setting allows it", async (t) => {
  const goals = { buy: { type: "custom" }, order: { type: "custom", serverOnly: true } };
  const rules = { goals, flags: { hero: experiment(undefined, {}, { client: true }) } };
  const edge = await startEdge(t, { rules });
  const post = (path, body) =>
    edge.request(`/_edgewise/${path}`, { method: "POST", body, headers: { "user-agent": "okhttp/4.12.0" } });
  const report = async (goal) =>
    (await post("events", { events: [{ id: goal, type: "goal", goal, uid: "install-7" }] })).status;
  assert.equal(await report("buy"), 400);
  await edge.push({ ...rules, settings: { nativeApps: true } });
  await post("ofrep/v1/evaluate/flags/hero", { context: { targetingKey: "install-7" } });
  assert.deepEqual([await report("buy"), await report("order")], [200, 400]);
  await eventually(async () => {
    const results = await edge.results("hero");
    assert.deepEqual([results.visitors, sum(results, (arm) => arm.conversions)], [1, 1]);
  });
});

test("results caution of a lowered rollout and a forced push, and say when a run closed", async (t) => {
  const rules = (rollout, text) => ({
    goals: { buy: { type: "custom" } },
    flags: { hero: experiment(["/"], heading(text), { rules: [{ rollout, split: { a: 1, b: 1 } }] }) },
  });
  const edge = await startEdge(t, { rules: rules(50, "Typo") });
  const cautions = async () => (await edge.results("hero")).verdict.cautions.join();
  await edge.push(rules(100, "One"));
  await edge.report([{ type: "exposure", flag: "hero", variant: "b", uid: "1" }]);
  assert.doesNotMatch(await cautions(), /lowered|forced/);
  await edge.admin("PUT", "rules?force=true", { version: 1, ...rules(20, "Two") });
  assert.match(await cautions(), /rollout was lowered.*forced push/);
  await edge.admin("POST", "flags/hero/ship", { variant: "a" });
  assert.equal((await edge.results("hero")).closed.why, "ended");
  await edge.admin("POST", "rollback");
  assert.equal((await edge.results("hero")).closed, undefined);
});
