import assert from "node:assert/strict";
import { once } from "node:events";
import test from "node:test";
import { always, gate, heading, is, startEdge, TAMPERED } from "../support/edge.js";
import { eventually, HTML, open } from "../support/http.js";

test("after a trap in Wasm", async (t) => {
  let origin;
  const site = { "/slow": (_request, response) => (origin = response).writeHead(200, HTML).write("<p>top</p><h1>Ol") };
  const rules = { settings: { script: "never" }, flags: { all: always(["/*"], heading("New")) } };
  const edge = await startEdge(t, { rules, site, entry: TAMPERED });
  await edge.push({ ...rules, flags: { ...rules.flags, beta: gate(["/beta"], is("ip", "192.0.2.1")) } });

  await t.test("the rest of the page passes unchanged, with what was held back, and the fault is logged", async () => {
    const response = await open(edge.url, "/slow");
    await once(response, "readable");
    await edge.tamper({ trapAt: "wasmexchange_write" });
    origin.end("d</h1><p>end</p>");
    assert.equal((await response.toArray()).join(""), "<p>top</p><h1>Old</h1><p>end</p>");
    await eventually(() => assert.match(edge.logs.join(), /RuntimeError/));
  });

  await t.test("a request that could not be decided never reaches the origin", async () => {
    await edge.tamper({ trapAt: "wasmexchange_plan" });
    assert.equal((await edge.request("/beta")).status, 500);
    assert.ok(edge.seen.every(({ url }) => url !== "/beta"));
  });

  await t.test("a fresh instance takes over, with the live rules", async () => {
    assert.equal((await edge.request("/beta")).status, 404);
    assert.match((await edge.request("/")).text, /<h1>New</);
    assert.equal((await edge.admin("GET", "rules")).headers.etag, '"2"');
  });

  await t.test("it has them even if every store has failed meanwhile", async () => {
    await edge.tamper({ trapAt: "wasmexchange_plan", broken: ["kv read", "registry"] });
    assert.deepEqual([(await edge.request("/beta")).status, (await edge.request("/beta")).status], [500, 404]);
    await edge.tamper({ broken: [] });
  });

  await t.test("a request is never decided by the deployed file while pushed rules can be had", async () => {
    await edge.tamper({ trapAt: "wasmexchange_plan" });
    const statuses = await Promise.all(Array.from({ length: 20 }, async () => (await edge.request("/beta")).status));
    assert.deepEqual(new Set(statuses), new Set([500, 404]));
  });
});
