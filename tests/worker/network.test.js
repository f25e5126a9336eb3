// What differs on Cloudflare's network: its cache, its scheme, and a worker that cannot fetch its own host.
import assert from "node:assert/strict";
import { generateKeyPairSync, sign } from "node:crypto";
import test from "node:test";
import { always, base64url, experiment, gate, is, startEdge, token } from "../support/edge.js";
import { eventually, serve } from "../support/http.js";

const flags = { beta: gate(["/beta/*"], is("user.beta", true)), open: always(["/open/*"], {}) };

test("a gate with a session cookie", async (t) => {
  const edge = await startEdge(t, {
    rules: { settings: { identity: { cookie: "session", audience: "site" } }, flags },
  });
  const good = token({ beta: true, aud: "site" });

  await t.test("has its files fetched past the cache, and no others", async () => {
    for (const path of ["/beta/plan.pdf", "/open/logo.png"]) await edge.request(path, { cookie: `session=${good}` });
    assert.deepEqual(
      edge.seen.map(({ headers }) => headers["cache-control"]),
      ["no-cache", undefined],
    );
  });

  await t.test("reads Supabase's forms of it", async () => {
    const wrapped = `base64-${base64url({ access_token: good })}`;
    const cookies = [
      `session=${wrapped}`,
      `session.1=${wrapped.slice(50)}; session.0=${wrapped.slice(0, 50)}`,
      `session=${encodeURIComponent(JSON.stringify([good, "refresh"]))}`,
      `session.0=${wrapped.slice(0, 50)}`,
    ];
    const statuses = cookies.map(async (cookie) => (await edge.request("/beta/x", { cookie })).status);
    assert.deepEqual(await Promise.all(statuses), [200, 200, 200, 404]);
  });

  await t.test("has explain and the toolbar say why a token is not accepted", async () => {
    const explained = async (text) => (await edge.admin("POST", "explain", { url: "/beta/x", token: text })).json;
    assert.deepEqual([(await explained(good)).identity, (await explained(good)).route], ["accepted", null]);
    assert.match((await explained(token({ aud: "other" }))).identity, /audience/);
    assert.match((await explained(token({ aud: "site" }, "wrong"))).identity, /JWT_SECRET/);
    const link = new URL((await edge.admin("POST", "preview", {})).json.url);
    const cookie = `session=${token({ aud: "site", exp: 1 })}`;
    assert.match(String((await edge.request(`/${link.search}`, { cookie })).bytes), /"tokenRefusal":"it has expired"/);
    assert.doesNotMatch(String((await edge.request("/open/x", { cookie })).bytes), /tokenRefusal/);
  });
});

test("keys and a webhook on the site's own host are asked of the origin, with its secret", async (t) => {
  const { publicKey, privateKey } = generateKeyPairSync("ed25519");
  const site = { "/keys": serve(JSON.stringify({ keys: [{ ...publicKey.export({ format: "jwk" }), alg: "EdDSA" }] })) };
  const variables = { ORIGIN_SECRET: "between-us" };
  const edge = await startEdge(t, { rules: {}, site, variables });
  // Nothing listens at this address, so only the way through the origin can work.
  const host = "127.0.0.1:1";
  const rules = {
    settings: { identity: { cookie: "session", jwks: `http://${host}/keys`, issuer: "us" } },
    goals: { buy: { type: "custom" } },
    flags: { ...flags, hero: experiment(["/"], {}, { goals: ["buy"] }) },
  };
  await edge.deploy(rules, { WEBHOOK_URL: `http://${host}/hook` });
  const signed = `${base64url({ alg: "EdDSA" })}.${base64url({ beta: true, iss: "us" })}`;
  const cookie = `session=${signed}.${sign(null, Buffer.from(signed), privateKey).toString("base64url")}`;
  assert.equal((await edge.request("/beta/x", { cookie, headers: { host } })).status, 200);
  await edge.request("/", { headers: { host } });
  const secretAt = (path) => edge.seen.find(({ url }) => url === path)?.headers["edgewise-secret"];
  await eventually(() => assert.deepEqual(["/keys", "/hook"].map(secretAt), ["between-us", "between-us"]));
});

test("a visit over HTTP is sent on to HTTPS", async (t) => {
  const site = (request, response) =>
    response.writeHead(301, { location: `https://${request.headers.host}${request.url}` }).end();
  const edge = await startEdge(t, { rules: {}, site });
  const secure = `${edge.url.replace("http:", "https:")}/a?b`;
  assert.equal((await edge.request("/a?b")).headers.location, secure, "by the origin");
  await edge.deploy({}, { ORIGIN: "https://127.0.0.1:1" });
  const { status, headers } = await edge.request("/a?b", { headers: { "cf-visitor": '{"scheme":"http"}' } });
  assert.deepEqual([status, headers.location], [308, `${edge.url.replace("http:", "https:")}/a?b`]);
});

test("every script that runs is exempt from Rocket Loader, before its `src`", async (t) => {
  const changes = [{ selector: "h1", text: "Changed" }, { script: "/module.js" }];
  const hero = { pages: ["/"], default: "on", variants: { on: { changes } } };
  const edge = await startEdge(t, { rules: { settings: { dataLayer: true }, flags: { hero } } });
  const html = (await Promise.all(["/", "/_edgewise/"].map((address) => edge.request(address))))
    .map(({ bytes }) => bytes)
    .join();
  const tags = html.match(/<script(?! type="application\/json")[^>]*/g);
  assert.ok(tags.length >= 5);
  for (const tag of tags) assert.match(tag.split(" src=")[0], / data-cfasync="false"/);
});
