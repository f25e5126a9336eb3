// What a team does to a running worker opens no gate without a word, plants no code and gives no secret away.
import assert from "node:assert/strict";
import test from "node:test";
import { always, experiment, gate, is, startEdge, TAMPERED, token } from "../support/edge.js";
import { eventually, page, serve } from "../support/http.js";

const goals = { buy: { type: "custom" } };
const settings = { identity: { cookie: "session" } };
const signedIn = { field: "user.sub", operator: "exists" };
const as = (claims) => ({ cookie: `session=${token(claims)}` });
const echo = (request, response) => serve(page(`<h1>${request.url}</h1>`))(request, response);
const shown = async (edge, path, options) => {
  const { status, text } = await edge.request(path, options);
  return status === 200 ? /<h1>(.*)<\/h1>/.exec(text)[1] : status;
};
const denyList = always(["/m"], { route: { respond: 451 } }, is("query.from", "afar"));
const latest = async (edge) => (await edge.admin("GET", "activity")).json.activity[0];

test("a paywall that rewrites", async (t) => {
  const paywall = {
    ...gate(["/m/*"], signedIn),
    slot: "top",
    variants: { off: { route: { rewrite: "/m/teaser" } }, on: {} },
  };
  const flags = {
    paywall,
    door: always(["/door/:rest*"], { route: { rewrite: "/:rest*" } }),
    rival: { ...always(["/m/*"], { route: { rewrite: "/m/new" } }), slot: "top", priority: 9 },
  };
  const edge = await startEdge(t, { rules: { settings, flags }, site: echo });
  for (const [path, member] of [
    ["/m/story", "/m/new"],
    ["/door/m/story", "/m/story"],
  ])
    assert.deepEqual([await shown(edge, path), await shown(edge, path, as({ sub: "7" }))], ["/m/teaser", member]);
});

test("shipping keeps what the test implied", async (t) => {
  const variants = { shut: { route: { respond: 403 } }, a: {}, b: {} };
  const members = experiment(["/m"], {}, { bucketBy: "user.org", default: "shut", variants, ends: "2099-01-01" });
  const edge = await startEdge(t, { rules: { settings, goals, flags: { members } }, site: echo });
  const everyone = () => Promise.all([{}, as({ org: "" }), as({ org: 7 })].map((who) => shown(edge, "/m", who)));
  await edge.admin("POST", "flags/members/pause");
  const shipped = await edge.admin("POST", "flags/members/ship?gates=keep", { variant: "b" });
  assert.deepEqual([shipped.status, await everyone()], [200, [403, 403, 403]]);
  assert.deepEqual((await edge.admin("POST", "flags/members/resume")).json.gates, ["members"]);
  assert.deepEqual(await everyone(), [403, 403, "/m"]);
  assert.equal((await edge.admin("GET", "rules")).json.flags.members.ends, "2099-01-01");
});

test("a change that may open a gate says so, and can be refused", async (t) => {
  const edge = await startEdge(t, { rules: { flags: {} }, site: echo });
  assert.equal((await edge.push({ flags: { block: denyList } })).json.gates, undefined);
  for (const route of ["rollback", "flags/block/pause"]) {
    const refused = await edge.admin("POST", `${route}?gates=keep&except=other`);
    assert.deepEqual([refused.status, refused.json.gates, await shown(edge, "/m?from=afar")], [409, ["block"], 451]);
  }
  assert.equal((await edge.admin("POST", "rollback?gates=yes")).status, 400);
  assert.deepEqual((await edge.admin("POST", "rollback?gates=keep&except=block")).json.gates, ["block"]);
  assert.deepEqual([(await latest(edge)).gates, await shown(edge, "/m?from=afar")], [["block"], "/m?from=afar"]);
});

test("while the registry is down", async (t) => {
  const [merging, banner] = [{ deploys: "merge" }, always(["/sale"], {})];
  const edge = await startEdge(t, { rules: { settings: merging, flags: { banner } }, entry: TAMPERED, site: echo });
  await edge.push({ settings: merging, flags: { banner, block: denyList, made: always(["/made"], {}) } });
  await eventually(async () => assert.match((await edge.tamper({})).json.kv, /block/));
  const variants = async (path) => (await edge.request(path)).headers["edgewise-variants"];

  for (const deploys of ["merge", "replace"]) {
    await t.test(`a deploy that is to ${deploys} keeps the console's gate`, async () => {
      await edge.deploy({ settings: { deploys }, flags: { banner, added: always(["/added"], {}) } });
      await edge.tamper({ broken: ["registry"] });
      assert.deepEqual(
        [await shown(edge, "/m?from=afar"), await variants("/added"), await variants("/made")],
        [451, "added=on", deploys === "merge" ? "made=on" : undefined],
      );
    });
  }

  await t.test("a pause leaves the rules in KV alone, and is refused if it would open a gate", async () => {
    const { kv } = (await edge.tamper({})).json;
    assert.deepEqual((await edge.admin("POST", "flags/block/pause?gates=keep")).json.gates, ["block"]);
    assert.equal((await edge.admin("POST", "flags/banner/pause?gates=keep")).status, 200);
    assert.equal((await edge.tamper({})).json.kv, kv);
    await edge.deploy({ flags: { banner } }, { RESTARTED: "1" });
    await edge.tamper({ broken: ["registry"] });
    assert.deepEqual([await variants("/sale"), await shown(edge, "/m?from=afar")], ["banner=off", 451]);
  });
});

test("the origin's secret, and an editor's link, are for the site alone", async (t) => {
  const elsewhere = await startEdge(t, { rules: {} });
  const secrets = () => elsewhere.seen.splice(0).map(({ headers }) => headers["edgewise-secret"]);
  const away = always(["/away"], { route: { rewrite: `${elsewhere.origin}/`, credentials: true } });
  const variables = { ORIGIN: "", ORIGIN_SECRET: "secret", ADMIN_HOST: "127.0.0.1" };
  const edge = await startEdge(t, { rules: { flags: { away } }, variables });
  await edge.request("/away");
  assert.deepEqual(secrets(), [undefined]);

  const mistyped = elsewhere.origin.replace("127.0.0.1", "localhost");
  const { id } = (await edge.admin("POST", "drafts", { page: `${mistyped}/` })).json;
  await edge.admin("POST", `drafts/${id}/check`);
  assert.deepEqual(secrets(), [undefined]);
  const grant = new URL((await edge.admin("POST", `drafts/${id}/links`)).json.editor).searchParams.get("ew_preview");
  assert.equal((await edge.request("/_edgewise/draft", { cookie: `ew_preview=${grant}` })).status, 401);
});

test("a draft's change is checked on the element that it matches", async (t) => {
  const body = '<script src="/a.js">var a</script><h1>Original</h1>';
  const edge = await startEdge(t, { rules: {}, site: serve(page(body)) });
  const { id } = (await edge.admin("POST", "drafts", { page: "/" })).json;
  const edit = (selector) => ({ action: "text", selector, label: "", value: "go()", holder: "p", inBrowser: false });
  const edits = ["script:nth-child( n", "h1"].map(edit);
  assert.equal((await edge.admin("PATCH", `drafts/${id}`, { variants: [{ name: "B", edits }] })).status, 200);
  const { pathname, search } = new URL(`${(await edge.admin("POST", `drafts/${id}/links`)).json.preview}B`);
  assert.equal((await edge.request(pathname + search)).text, page(body.replace("Original", "go()")));
});
