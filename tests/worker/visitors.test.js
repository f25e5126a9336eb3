import assert from "node:assert/strict";
import test from "node:test";
import { isbot } from "isbot";
import { always, experiment, gate, heading, is, startEdge } from "../support/edge.js";
import { serve } from "../support/http.js";

const goals = { buy: { type: "custom" } };
const flags = { hero: experiment(["/"], heading("B")), beta: gate(["/beta/*"], is("ip", "192.0.2.1")) };

test("the visitor's id", async (t) => {
  const site = { "/a.css": serve("a{}", { "content-type": "text/css", "cache-control": "max-age=60" }) };
  const edge = await startEdge(t, { rules: { goals, flags }, site, variables: { ORIGIN_SECRET: "shared" } });

  await t.test("is set on the first view, which it decides", async () => {
    const first = await edge.request("/");
    assert.match(
      first.headers["set-cookie"][0],
      /^ew_uid=[\da-f-]{36}; HttpOnly; SameSite=Lax; Path=\/; Max-Age=31536000$/,
    );
    assert.equal(edge.seen.at(-1).headers["edgewise-uid"], first.cookies.ew_uid);
    for (let views = 0; views < 8; views++)
      assert.equal((await edge.request("/", { uid: first.cookies.ew_uid })).text, first.text);
    assert.ok(!first.bytes.includes(first.cookies.ew_uid));
  });

  await t.test("is not set by a file, a POST or a cross-site frame", async () => {
    const framed = { headers: { "sec-fetch-dest": "iframe", "sec-fetch-site": "cross-site" } };
    for (const [path, options] of [["/a.css"], ["/", { method: "POST" }], ["/", framed]]) {
      assert.equal((await edge.request(path, options)).headers["set-cookie"], undefined);
    }
  });

  await t.test("is replaced when it is malformed", async () => {
    assert.match((await edge.request("/", { uid: "a%20b" })).cookies.ew_uid, /^[\da-f-]{36}$/);
  });

  await t.test("reaches the origin in headers that no client can forge", async () => {
    const forged = {
      "edgewise-variants": "x=y",
      edgewise_uid: "x",
      "edgewise-secret": "x",
      "x-forwarded-host": "x",
      "x-original-url": "/beta",
    };
    const uid = await edge.uidFor("hero", "b");
    const response = await edge.request("/", { uid, headers: forged });
    const { headers } = edge.seen.at(-1);
    assert.deepEqual(
      Object.keys(forged).map((name) => headers[name]),
      ["hero=b", undefined, "shared", new URL(edge.url).host, undefined],
    );
    assert.equal(response.headers["edgewise-variants"], "hero=b");
  });

  await t.test("is withheld after an opt-out, until that ends", async () => {
    const uid = await edge.uidFor("hero", "b");
    const out = await edge.request("/?ew_off=1", { uid });
    assert.deepEqual([out.cookies, out.headers["edgewise-variants"]], [{ ew_off: "1" }, "hero=a"]);
    assert.match((await edge.request("/", { uid, cookie: "ew_off=1" })).text, /Original/);
    assert.match((await edge.request("/?ew_off=0", { uid, cookie: "ew_off=1" })).text, /<h1>B</);
  });
});

test("without consent nothing is stored or hashed, while serve rules and gates hold", async (t) => {
  const settings = { consent: { cookie: "choices", contains: "stats:yes" } };
  const edge = await startEdge(t, {
    rules: { settings, goals, flags: { ...flags, all: always(["/all"], heading("All")) } },
  });
  const declined = { uid: await edge.uidFor("hero", "b"), cookie: "choices=stats%3Ano" };
  const response = await edge.request("/", declined);
  assert.deepEqual([response.cookies, response.headers["edgewise-variants"]], [{}, "hero=a"]);
  assert.equal(edge.seen.at(-1).headers["edgewise-uid"], undefined);
  assert.match((await edge.request("/all", declined)).text, /<h1>All</);
  assert.equal((await edge.request("/beta", declined)).status, 404);
  assert.match((await edge.request("/", { ...declined, cookie: "choices=stats%3Ayes" })).text, /<h1>B</);
});

test("previews", async (t) => {
  const off = { ...always(["/"], heading("Previewed")), enabled: false };
  const rules = {
    flags: { off, staff: always(["/x"], {}, is("ip", "192.0.2.1")), beta: gate(["/beta/*"], is("flag.staff", "on")) },
  };
  const edge = await startEdge(t, { rules });
  const linkFor = async (body) => (await edge.admin("POST", "preview", body)).json.url.slice(edge.url.length);

  await t.test("need a grant, which lasts in a cookie and grants nothing else", async () => {
    assert.match((await edge.request("/?ew_variant=off:on")).text, /Original/);
    const opened = await edge.request(await linkFor({ variants: ["off:on"] }));
    assert.match(opened.text, /Previewed/);
    const grant = opened.cookies.ew_preview;
    assert.equal((await edge.request("/beta?ew_variant=beta:on", { cookie: `ew_preview=${grant}` })).status, 200);
    assert.equal((await edge.request("/beta?ew_variant=beta:on", { cookie: `ew_preview=9${grant}` })).status, 404);
    assert.equal((await edge.admin("GET", "rules", undefined, { authorization: `Bearer ${grant}` })).status, 401);
  });

  await t.test("expire", async () => {
    assert.match((await edge.request(await linkFor({ variants: ["off:on"], minutes: 1e-9 }))).text, /Original/);
  });

  await t.test("when open to all, reach neither a gate nor what it depends on", async () => {
    await edge.push({ ...rules, settings: { openPreviews: true } });
    assert.match((await edge.request("/?ew_variant=off:on")).text, /Previewed/);
    assert.equal((await edge.request("/beta?ew_variant=beta:on&ew_variant=staff:on")).status, 404);
  });
});

test("bots are told from browsers", async (t) => {
  const edge = await startEdge(t, { rules: { flags: { bot: always(["/"], heading("Bot"), is("bot", true)) } } });
  for (const agent of ["Mozilla/5.0 (compatible; Googlebot/2.1)", "curl/8.5.0", "python-requests/2.32"]) {
    assert.match((await edge.request("/", { headers: { "user-agent": agent } })).text, /<h1>Bot</, agent);
  }
  // The worker knows the first three by their shape, and must agree with the list that it then does not ask.
  const chrome =
    "Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/150.0.0.0 Mobile Safari/537.36";
  for (const agent of [
    chrome,
    "Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:140.0) Gecko/20100101 Firefox/140.0",
    "Mozilla/5.0 (iPhone; CPU iPhone OS 18_5 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.5 Mobile/15E148 Safari/604.1",
    `${chrome} (compatible; Googlebot/2.1)`,
    chrome.replace("Chrome", "HeadlessChrome"),
  ])
    assert.equal(
      /<h1>Bot</.test((await edge.request("/", { headers: { "user-agent": agent } })).text),
      isbot(agent),
      agent,
    );
});

test("invalid rules keep the worker from starting, with their errors", async (t) => {
  const starting = startEdge(t, { rules: { flags: { f: { default: "x", variants: {} } } } });
  await assert.rejects(starting, /flags\.f\.default: unknown variant `x`/);
});
