import assert from "node:assert/strict";
import { generateKeyPairSync, sign } from "node:crypto";
import http from "node:http";
import test from "node:test";
import { listen } from "../../scripts/lib/static-site.ts";
import { base64url, gate, is, startEdge, TAMPERED, token } from "../support/edge.js";
import { eventually } from "../support/http.js";

const flags = { beta: gate(["/beta/*"], is("user.beta", true)) };
const claims = { beta: true, iss: "issuer", aud: ["other", "site"], exp: Date.now() / 1000 + 86_400 };
const checks = { issuer: "issuer", audience: "site" };

function keyPair(alg, kid) {
  const { publicKey, privateKey } =
    alg === "RS256"
      ? generateKeyPairSync("rsa", { modulusLength: 2048 })
      : generateKeyPairSync("ec", { namedCurve: "P-256" });
  const signed = `${base64url({ alg, kid })}.${base64url(claims)}`;
  const signature = sign("sha256", Buffer.from(signed), { key: privateKey, dsaEncoding: "ieee-p1363" });
  return {
    jwk: { ...publicKey.export({ format: "jwk" }), kid },
    token: `${signed}.${signature.toString("base64url")}`,
  };
}

test("a gate opens to a sound HS256 token and to no other", async (t) => {
  const rules = { settings: { identity: { cookie: "session", ...checks } }, flags };
  const edge = await startEdge(t, { rules });
  const status = async (text) => (await edge.request("/beta/x", { cookie: `session=${text}` })).status;
  const unsound = {
    expired: token({ ...claims, exp: 1 }),
    early: token({ ...claims, nbf: claims.exp }),
    issuer: token({ ...claims, iss: "else" }),
    audience: token({ ...claims, aud: "other" }),
    secret: token(claims, "guess"),
    unsigned: `${base64url({ alg: "none" })}.${base64url(claims)}.`,
    garbage: "a.b.c",
  };
  for (const [fault, text] of Object.entries(unsound)) assert.equal(await status(text), 404, fault);
  assert.equal(edge.seen.length, 0);
  assert.equal(await status(token(claims)), 200);

  await edge.deploy(rules, { JWT_SECRET: "" });
  assert.equal(await status(token(claims, "")), 404);
});

test("published keys", async (t) => {
  const [rsa, curve, rotated] = [keyPair("RS256", "1"), keyPair("ES256", "2"), keyPair("ES256", "3")];
  let [published, fetches] = [[rsa, curve], 0];
  const issuer = await listen(
    http.createServer(
      (_request, response) => (fetches++, response.end(JSON.stringify({ keys: published?.map(({ jwk }) => jwk) }))),
    ),
  );
  t.after(issuer.close);
  const identity = { header: "Cf-Access-Jwt-Assertion", jwks: issuer.url, ...checks };
  const edge = await startEdge(t, { rules: { settings: { identity }, flags }, entry: TAMPERED });
  const status = async (text) => (await edge.request("/beta", { headers: { "cf-access-jwt-assertion": text } })).status;
  const minutesLater = (minutes) => edge.tamper({ ahead: minutes * 60_000 });

  await t.test("verify RS256 and ES256, and are fetched once", async () => {
    assert.deepEqual(await Promise.all([rsa, curve, rsa].map((key) => status(key.token))), [200, 200, 200]);
    assert.equal(fetches, 1);
  });

  await t.test("refuse another key under a known id, and HS256", async () => {
    for (const text of [keyPair("ES256", "2").token, token(claims), token(claims, rsa.jwk.n)])
      assert.equal(await status(text), 404);
  });

  await t.test("follow a rotation", async () => {
    published = [rotated];
    await minutesLater(1);
    assert.deepEqual([await status(rotated.token), await status(rsa.token)], [200, 404]);
  });

  await t.test("outlast an outage for an hour, and then the gate shuts", async () => {
    published = undefined;
    await minutesLater(30);
    assert.equal(await status(rotated.token), 200);
    await minutesLater(90);
    assert.equal(await status(rotated.token), 404);
  });
});

test("a key labelled Ed25519 verifies, and one that cannot be used is named", async (t) => {
  const { publicKey, privateKey } = generateKeyPairSync("ed25519");
  const jwk = { ...publicKey.export({ format: "jwk" }), alg: "Ed25519" };
  const keys = JSON.stringify({
    keys: [
      { ...jwk, kid: "sound" },
      { ...jwk, kid: "short", x: "AA" },
    ],
  });
  const issuer = await listen(http.createServer((_request, response) => response.end(keys)));
  t.after(issuer.close);
  const edge = await startEdge(t, { rules: { settings: { identity: { cookie: "s", jwks: issuer.url } }, flags } });
  const fate = async (kid) => {
    const signed = `${base64url({ alg: "Ed25519", kid })}.${base64url(claims)}`;
    const text = `${signed}.${sign(null, Buffer.from(signed), privateKey).toString("base64url")}`;
    return (await edge.admin("POST", "explain", { token: text })).json.identity;
  };
  assert.equal(await fate("sound"), "accepted");
  assert.match(await fate("short"), /its key in `jwks` cannot be used/);
  await eventually(() => assert.match(edge.logs.join(), /a key in `jwks` cannot be used: /));
});
