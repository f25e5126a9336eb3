import assert from "node:assert/strict";
import test from "node:test";
import { always, gate, heading, is, startEdge, TAMPERED } from "../support/edge.js";
import { scratch } from "../support/files.js";
import { eventually } from "../support/http.js";

const saying = (text, more) => ({ flags: { hero: always(["/"], heading(text)), ...more } });
const shown = async (edge) => /<h1>(.*)<\/h1>/.exec((await edge.request("/")).text)[1];
const beta = gate(["/beta/*"], is("ip", "192.0.2.1"));

test("the admin API", async (t) => {
  const edge = await startEdge(t, { rules: saying("One") });
  const causes = async () => (await edge.admin("GET", "revisions")).json.revisions.map(({ cause }) => cause);

  await t.test("needs the token", async () => {
    for (const authorization of ["", "Bearer ", "Bearer admin-toke", "Bearer api-key"]) {
      assert.equal((await edge.admin("GET", "rules", undefined, { authorization })).status, 401);
    }
  });

  await t.test("makes a push live, comments and all", async () => {
    const text = `// why\n${JSON.stringify({ version: 1, ...saying("Two") })}`;
    assert.equal((await edge.push(text, { "if-match": '"1"' })).json.revision, 2);
    assert.equal(await shown(edge), "Two");
    const live = await edge.admin("GET", "rules");
    assert.deepEqual([live.text, live.headers.etag], [text, '"2"']);
  });

  await t.test("changes nothing for a bad, stale or oversized push", async () => {
    const bad = await edge.push({ flags: { hero: { default: "x", variants: { y: {} } } } });
    assert.deepEqual([bad.status, bad.json.errors[0].path], [422, "flags.hero.default"]);
    assert.equal((await edge.push(saying("Late"), { "if-match": '"1"' })).status, 412);
    assert.equal((await edge.push(" ".repeat(2 ** 20 + 1))).status, 413);
    assert.deepEqual([await shown(edge), await causes()], ["Two", ["push", "deploy"]]);
  });

  await t.test("lets one of two pushes from the same revision win, and keeps both without If-Match", async () => {
    const statuses = async (texts, headers) =>
      (await Promise.all(texts.map((text) => edge.push(saying(text), headers)))).map(({ status }) => status);
    assert.deepEqual((await statuses(["A", "B"], { "if-match": '"2"' })).toSorted(), [200, 412]);
    assert.deepEqual(await statuses(["C", "D"]), [200, 200]);
    const kept = await Promise.all(
      [4, 5].map(
        async (number) => (await edge.admin("GET", `revisions/${number}`)).json.flags.hero.variants.on.changes[0].text,
      ),
    );
    assert.deepEqual(kept.toSorted(), ["C", "D"]);
  });

  await t.test("rolls back as a new revision", async () => {
    await edge.admin("POST", "rollback", { revision: 1 });
    assert.deepEqual([await shown(edge), (await causes())[0]], ["One", "rollback to 1"]);
  });

  await t.test("explains", async () => {
    const { flags } = (await edge.admin("POST", "explain", { url: "/", fields: { uid: "1" } })).json;
    assert.deepEqual([flags[0].variant, flags[0].because], ["on", "served by rule #1"]);
  });

  await t.test("is closed without a token, and can be confined to a host", async () => {
    await edge.deploy(saying("One"), { ADMIN_TOKEN: "" });
    assert.match((await edge.admin("GET", "rules", undefined, { authorization: "Bearer " })).text, /closed until/);
    await edge.deploy(saying("One"), { ADMIN_HOST: "admin.example.com" });
    for (const [host, status] of [
      ["www.example.com", 404],
      ["admin.example.com", 200],
    ]) {
      assert.equal((await edge.admin("GET", "rules", undefined, { host })).status, status);
      assert.equal((await edge.request("/_edgewise/", { headers: { host } })).status, status);
    }
  });
});

test("a pause outlives pushes and deploys, and only a changed file is a new revision", async (t) => {
  const edge = await startEdge(t, { rules: saying("One"), state: scratch() });
  await edge.push(saying("Pushed"));
  await edge.deploy(saying("One"));
  assert.equal(await shown(edge), "Pushed");
  await edge.admin("POST", "flags/hero/pause");
  await edge.push(saying("Pushed again"));
  await edge.deploy(saying("Two"));
  assert.equal(await shown(edge), "Original");
  await edge.admin("POST", "flags/hero/resume");
  assert.equal(await shown(edge), "Two");
});

test("when stores fail", async (t) => {
  const edge = await startEdge(t, {
    rules: saying("Deployed", { beta }),
    entry: TAMPERED,
    variables: { EDGEWISE_LOCAL: "" },
  });
  const broken = ["kv read", "kv write", "registry", "ledger"];

  await t.test("a new isolate serves the deployed file", async () => {
    await edge.tamper({ broken });
    assert.deepEqual([await shown(edge), (await edge.request("/beta")).status], ["Deployed", 404]);
  });

  await t.test("a failed write to KV is tried again until it lands", async () => {
    await edge.tamper({ broken: ["kv write"] });
    assert.equal((await edge.push(saying("Pushed", { beta, later: { ...beta, pages: ["/later"] } }))).status, 200);
    assert.equal((await edge.tamper({ broken: [] })).json.kv, null);
    await eventually(async () => assert.match((await edge.tamper({})).json.kv, /Pushed/));
  });

  await t.test("the last good rules stay in force, and their gates shut", async () => {
    await edge.tamper({ broken, ahead: 3_600_000, calls: {} });
    assert.deepEqual([await shown(edge), (await edge.request("/later")).status], ["Pushed", 404]);
    assert.deepEqual((await edge.tamper({})).json.calls, { "kv read": 2, registry: 1 });
    assert.equal((await edge.admin("GET", "rules")).status, 503);
  });

  await t.test("a warm page view reads no store", async () => {
    await edge.tamper({ broken: [], calls: {} });
    for (let views = 0; views < 20; views++) await shown(edge);
    assert.deepEqual((await edge.tamper({})).json.calls, {});
  });
});

test("a new isolate serves a large pushed file page by page, and whole where it must", async (t) => {
  const edge = await startEdge(t, { rules: {}, entry: TAMPERED });
  const many = Array.from({ length: 60 }, (_, index) => [
    `f${index}`,
    always([`/p${index}/*`], heading(`Page ${index}`)),
  ]);
  const flags = {
    ...Object.fromEntries(many),
    shut: gate(["/beta/*"], is("ip", "192.0.2.1")),
    moved: always(["/moved"], { route: { rewrite: "/beta/x" } }),
  };
  await edge.push({ flags });
  await edge.admin("POST", "flags/f2/pause");
  await eventually(async () => assert.match((await edge.tamper({})).json.kv, /^{"index":.*"paused":\["f2"\]/));
  await edge.deploy({});
  const headingAt = async (path) => /<h1>(.*)<\/h1>/.exec((await edge.request(path)).text)[1];
  assert.deepEqual(
    [await headingAt("/p1/a"), await headingAt("/p2/a"), await headingAt("/none")],
    ["Page 1", "Original", "Original"],
  );
  for (const path of ["/beta/x", "/p1/../beta/x", "/moved"]) assert.equal((await edge.request(path)).status, 404, path);
  assert.deepEqual([await headingAt("/p59"), (await edge.tamper({})).json.calls.registry], ["Page 59", undefined]);
});
