import assert from "node:assert/strict";
import test from "node:test";
import { OFREPProvider } from "@openfeature/ofrep-provider";
import { OpenFeature } from "@openfeature/server-sdk";
import { always, experiment, is, startEdge, WITH_KEY } from "../support/edge.js";
import { eventually } from "../support/http.js";

const fixed = (value, more) => ({ default: "only", variants: { only: { value } }, ...more });
const rules = {
  settings: { allowedOrigins: ["https://app.example.com"] },
  goals: { buy: { type: "custom" } },
  flags: {
    limit: fixed(2.5),
    theme: fixed({ dark: true }),
    open: { ...always(undefined, {}, is("trait.plan", "pro")), client: true },
    paid: {
      ...always(undefined, {}, is("user.plan", "pro")),
      variants: { off: { value: false }, on: { value: true } },
    },
    local: always(undefined, {}, is("geo.country", "DE")),
    test: experiment(undefined, {}, { client: true }),
  },
};

test("OpenFeature's provider for Node", async (t) => {
  const edge = await startEdge(t, { rules });
  await OpenFeature.setProviderAndWait(
    new OFREPProvider({ baseUrl: `${edge.url}/_edgewise`, headers: Object.entries(WITH_KEY) }),
  );
  const client = OpenFeature.getClient();

  await t.test("reads values of each type", async () => {
    assert.equal(await client.getNumberValue("limit", 0), 2.5);
    assert.deepEqual(await client.getObjectValue("theme", {}), { dark: true });
    const { value, reason } = await client.getStringDetails("open", "");
    assert.deepEqual([value, reason], ["off", "STATIC"]);
  });

  await t.test("follows the context", async () => {
    const { value, variant, reason } = await client.getBooleanDetails("paid", false, { plan: "pro" });
    assert.deepEqual([value, variant, reason], [true, "on", "TARGETING_MATCH"]);
    assert.equal(await client.getBooleanValue("paid", true, { plan: "free" }), false);
    assert.equal(await client.getStringValue("local", "", { edgewise: { geo: { country: "DE" } } }), "on");
  });

  await t.test("counts a single read, as the edge would decide it", async () => {
    const targetingKey = await edge.uidFor("test", "b");
    assert.equal((await client.getStringDetails("test", "", { targetingKey })).reason, "SPLIT");
    await eventually(async () => assert.equal((await edge.results("test")).health.b.visitors, 1));
  });

  await t.test("hears of errors", async () => {
    assert.equal((await client.getBooleanDetails("absent", false)).errorCode, "FLAG_NOT_FOUND");
    assert.equal((await client.getBooleanDetails("limit", false)).errorCode, "TYPE_MISMATCH");
    assert.equal(
      (await client.getNumberDetails("limit", 0, { edgewise: { nonsense: 1 } })).errorCode,
      "INVALID_CONTEXT",
    );
  });

  await t.test("falls back to the code's default when the worker is down", async () => {
    await edge.stop();
    const { value, reason } = await client.getNumberDetails("limit", 7);
    assert.deepEqual([value, reason], [7, "ERROR"]);
  });
});

test("public OFREP", async (t) => {
  const edge = await startEdge(t, { rules });
  const evaluate = (context, headers, flag = "") =>
    edge.request(`/_edgewise/ofrep/v1/evaluate/flags${flag}`, { method: "POST", body: { context }, headers });

  await t.test("shows client flags alone, and takes a context as traits", async () => {
    assert.deepEqual(
      (await evaluate({ plan: "pro" })).json.flags.map(({ key, value }) => [key, value]),
      [
        ["open", "on"],
        ["test", "a"],
      ],
    );
    assert.equal((await evaluate({ plan: "pro" }, {}, "/paid")).status, 404);
  });

  await t.test("has an ETag that depends on the context", async () => {
    const known = { "if-none-match": (await evaluate({ plan: "a" })).headers.etag };
    assert.deepEqual(
      [(await evaluate({ plan: "a" }, known)).status, (await evaluate({ plan: "b" }, known)).status],
      [304, 200],
    );
  });

  await t.test("serves allowed origins and no others", async () => {
    assert.equal(
      (await evaluate({}, { origin: "https://app.example.com" })).headers["access-control-allow-origin"],
      "https://app.example.com",
    );
    assert.equal((await evaluate({}, { origin: "https://app.example.com.example.org" })).status, 403);
  });

  await t.test("counts a read only for the cookie's own id", async () => {
    await evaluate({ targetingKey: "someone-else" }, { cookie: "ew_uid=me" }, "/test");
    await evaluate({}, { cookie: "ew_uid=me" }, "/test");
    await eventually(async () => assert.equal((await edge.results("test")).visitors, 1));
    assert.equal((await edge.admin("DELETE", "visitors/someone-else")).json.erased, false);
  });
});
