import assert from "node:assert/strict";
import test from "node:test";
import { always, experiment, gate, heading, is, startEdge } from "../support/edge.js";
import { page, serve } from "../support/http.js";

const edit = (more) => ({
  action: "text",
  selector: "h1",
  label: "the heading",
  value: "Drafted",
  holder: "p",
  sources: null,
  inBrowser: false,
  ...more,
});
const withEdits = (...edits) => ({ variants: [{ name: "B", edits }] });
const click = (selector) => ({ goal: { type: "click", selector, label: "the button", inBrowser: false } });

test("a draft", async (t) => {
  const flags = {
    beta: gate(["/beta"], is("ip", "192.0.2.1")),
    running: experiment(["/busy"], { changes: [{ selector: "p", text: "Other" }] }),
    banner: always(["/busy"], heading("Sale")),
  };
  const rules = `// Ours.\n${JSON.stringify({ version: 1, goals: { buy: { type: "custom" } }, flags }, null, 2)}`;
  const edge = await startEdge(t, {
    rules,
    site: (request, response) =>
      serve(
        page("<h1>Original</h1><p><button>Buy</button></p>"),
        undefined,
        request.url === "/typo" ? 404 : 200,
      )(request, response),
  });
  const begin = async (path, ...changes) => {
    const route = `drafts/${(await edge.admin("POST", "drafts", { page: path })).json.id}`;
    for (const change of changes) assert.equal((await edge.admin("PATCH", route, change)).status, 200);
    const { editor, preview } = (await edge.admin("POST", `${route}/links`)).json;
    const [editing, viewing] = [editor, preview].map((link) => ({
      cookie: `ew_preview=${new URL(link).searchParams.get("ew_preview")}`,
    }));
    return { route, editing, viewing, preview: `${preview}B`.replace(edge.url, "") };
  };
  const asEditor = (method, headers, body) => edge.request("/_edgewise/draft", { method, headers, body });
  const { route, editing, viewing, preview } = await begin("/", withEdits(edit()), click("button"));

  await t.test("is seen by its link alone, whose holder is not counted", async () => {
    assert.match((await edge.request(preview)).text, /<h1>Drafted/);
    assert.match((await edge.request(preview.replace("=view.", "=view.x"))).text, /<h1>Original/);
    assert.match((await edge.request("/")).text, /<h1>Original/);
    for (const headers of [editing, viewing]) await edge.request("/busy", { headers });
    assert.equal((await edge.results("running")).visitors, 0);
  });

  await t.test("has grants that open no gate, and no API", async () => {
    const gated = await begin("/beta", withEdits(edit()));
    const probing = { ...gated.editing, "edgewise-original": "1", "edgewise-probe": '["h1"]' };
    for (const headers of [gated.editing, gated.viewing, probing])
      assert.equal((await edge.request("/beta?ew_variant=beta:on", { headers })).status, 404);
    assert.match((await edge.request("/", { headers: probing })).text, /<h1 data-ew-probe-0/);
    assert.doesNotMatch((await edge.request("/", { headers: { ...probing, ...viewing } })).text, /probe/);
    const authorization = `Bearer ${editing.cookie.split("=")[1]}`;
    assert.equal((await edge.admin("POST", `${route}/start`, {}, { ...editing, authorization })).status, 401);
    for (const headers of [viewing, { cookie: viewing.cookie.replace("=view.", "=edit.") }])
      assert.equal((await asEditor("PATCH", headers, withEdits())).status, 401);
    assert.equal((await asEditor("PATCH", { ...editing, origin: "https://other.example" }, withEdits())).status, 403);
  });

  await t.test("takes from the editor only text and addresses", async () => {
    for (const body of [
      { name: "other" },
      { goal: { type: "existing", name: "buy" } },
      withEdits(edit({ value: "{{cookie.session}}" })),
      withEdits(edit({ action: "html" })),
      ...["script", "#any", "SCRIPT", "script, h1", '[a=" h1"]', "script/* h1*/"].map((selector) =>
        withEdits(edit({ selector })),
      ),
      withEdits(edit({ action: "link", selector: "a", value: "javascript:alert(1)" })),
      withEdits(edit({ action: "image", selector: "script", value: "/x.js" })),
    ])
      assert.equal((await asEditor("PATCH", editing, body)).status, 400, JSON.stringify(body));
    assert.equal((await asEditor("PATCH", editing, { ...withEdits(), version: 1 })).status, 412);
  });

  await t.test("is checked on its page, in words", async () => {
    const check = async (...draft) => (await edge.admin("POST", `${(await begin(...draft)).route}/check`)).json;
    const subtitle = { selector: "h2", label: "the subtitle" };
    const busy = await check(
      "/busy",
      withEdits(edit(), edit(subtitle), edit({ ...subtitle, action: "after" })),
      click("a"),
    );
    assert.deepEqual(busy.cautions, [
      "The goal matches nothing: a new visitor's page lacks the button.",
      "In variant B, a change matches nothing: a new visitor's page lacks the subtitle.",
      "banner changes the heading too. In the variant, this test's change will hide that one's.",
      "The experiment running runs here too. Visitors will be in both.",
    ]);
    const spoilt = await check("/", withEdits(edit({ action: "hide", selector: "p" })), click("button"));
    assert.deepEqual(spoilt.problems, ["Variant B takes away the button, so no one could click it."]);
    assert.deepEqual((await check("/", withEdits(edit()), click("button"), { name: "banner" })).problems, [
      "The name banner has been used before. Choose another.",
    ]);
    const careless = await check("/", withEdits(edit({ value: "" })), { goal: { type: "visit", page: "/typo" } });
    assert.deepEqual(careless.cautions, [
      "A variant leaves the heading empty.",
      "The site has nothing at /typo. Is that spelt right?",
    ]);
    assert.match(
      (await check("/", withEdits(edit()), { goal: { type: "visit", page: "/" } })).problems[0],
      /the tested page itself/,
    );
    assert.match((await check("/beta")).cautions[0], /^beta keeps some visitors from this page/);
    // A test of fixed size needs 62,000 for 5% against 5.5%. Being free to look at any time costs about as much again.
    assert.ok(busy.needs[1].visitors > 100_000 && busy.needs[1].visitors < 160_000, busy.needs[1].visitors);
  });

  await t.test("has the last word on an element, in its preview as when it runs", async () => {
    const late = await begin("/busy", withEdits(edit()), click("button"), { name: "a-first-by-name" });
    assert.match((await edge.request(late.preview)).text, /<h1>Drafted/);
    await edge.admin("POST", `${late.route}/start`, { version: 4 });
    assert.match((await edge.request("/busy", { uid: await edge.uidFor("a-first-by-name", "B") })).text, /<h1>Drafted/);
    assert.deepEqual(
      (await edge.admin("POST", "drafts", { copy: "a-first-by-name" })).json.variants,
      withEdits(edit()).variants,
    );
  });

  await t.test("edits a running test, which keeps counting or starts afresh as it is told", async () => {
    const live = async () =>
      JSON.parse((await edge.admin("GET", "rules")).text.replace("// Ours.\n", "")).flags.running;
    const mend = async (text) => {
      const { id, flag } = (await edge.admin("POST", "drafts", { edit: "running" })).json;
      const b = { changes: [{ selector: "p", contentOnly: true, text }] };
      await edge.admin("PATCH", `drafts/${id}`, { flag: { variants: { ...flag.variants, b } } });
      return (counting) => edge.admin("POST", `drafts/${id}/start`, { version: 2, counting });
    };
    const publish = await mend("Mended");
    assert.equal((await publish()).status, 400);
    assert.equal((await publish("keep")).status, 200);
    assert.deepEqual([(await live()).variants.b.changes[0].text, (await live()).salt], ["Mended", undefined]);
    assert.equal((await (await mend("Anew"))("afresh")).status, 200);
    assert.equal((await edge.results("running")).runs.length, 2);
    const late = await mend("Late");
    await edge.admin("POST", "flags/running/ship", { variant: "b" });
    assert.equal((await late("keep")).status, 409);
    const { cautions } = (
      await edge.admin("POST", `${(await begin("/busy", withEdits(edit({ selector: "p" })))).route}/check`)
    ).json;
    assert.doesNotMatch(cautions.join(), /running (changes|runs)/);
    for (const key of ["edit", "copy"])
      assert.equal((await edge.admin("POST", "drafts", { [key]: "beta" })).status, 409);
  });

  await t.test("takes raster pictures from its editor alone, by their bytes", async () => {
    const upload = (headers, body) => fetch(`${edge.url}/_edgewise/draft`, { method: "POST", headers, body });
    assert.equal((await upload(viewing, "GIF89a")).status, 401);
    assert.equal((await upload({ ...editing, "content-type": "image/png" }, "<svg onload='x'/>")).status, 415);
    assert.equal((await upload(editing, "GIF89a".padEnd(1024 * 1024 + 1))).status, 413);
    const { headers, text } = await edge.request((await (await upload(editing, "GIF89a")).json()).url);
    assert.deepEqual(
      [text, headers["content-type"], headers["x-content-type-options"]],
      ["GIF89a", "image/gif", "nosniff"],
    );
    assert.equal((await edge.request(`/_edgewise/images/${"0".repeat(32)}`)).status, 404);
  });

  await t.test("starts only as it was seen, and its grants then end", async () => {
    const audience = { devices: ["mobile"], countries: ["DE"], percent: 50 };
    const { version } = (await edge.admin("PATCH", route, { audience })).json;
    await asEditor("PATCH", editing, withEdits(edit({ value: "Later" })));
    assert.equal((await edge.admin("POST", `${route}/start`, { version })).status, 412);
    assert.equal((await edge.admin("POST", `${route}/start`, { version: version + 1 })).json.flag, "home-1");
    const { text } = await edge.admin("GET", "rules");
    assert.deepEqual(JSON.parse(text.replace("// Ours.\n", "")).flags["home-1"].rules, [
      {
        when: {
          all: [
            { field: "device", operator: "in", value: ["mobile"] },
            { field: "geo.country", operator: "in", value: ["DE"] },
          ],
        },
        rollout: 50,
        split: { original: 1, B: 1 },
      },
    ]);
    for (const answer of [await asEditor("GET", editing), await edge.request("/", { headers: viewing })])
      assert.match(String(answer.headers["set-cookie"]), /ew_preview=;[^,]*Max-Age=0/);
  });
});
