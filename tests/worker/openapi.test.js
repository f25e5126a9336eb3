import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { Validator } from "@seriousme/openapi-schema-validator";
import Ajv from "ajv/dist/2020.js";
import { OPENAPI_FILE, openApiText } from "../../scripts/openapi/document.ts";
import { experiment, gate, heading, is, SECRETS, startEdge, WITH_KEY } from "../support/edge.js";

const text = fs.readFileSync(OPENAPI_FILE, "utf8");
// The file's objects are open. Here they are closed, so that a field which it lacks is found.
const closed = JSON.parse(text, (_, value) => (value?.properties ? { additionalProperties: false, ...value } : value));
const operations = new Map(
  Object.entries(closed.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, one]) => [`${method.toUpperCase()} ${path.replace("/_edgewise/", "")}`, one]),
  ),
);

const ajv = new Ajv({ allErrors: true, allowUnionTypes: true, keywords: ["components"] });
ajv.addSchema({ components: closed.components }, "openapi");

function assertFits(schema, value, what) {
  const fits = schema.$ref ? ajv.getSchema(`openapi${schema.$ref}`) : ajv.compile(schema);
  assert.ok(fits(value), `${what}: ${JSON.stringify(fits.errors)} in ${JSON.stringify(value)}`);
}

function assertDocumented(name, answer) {
  const { responses } = operations.get(name);
  const response = answer.status >= 400 ? closed.components.responses.Refusal : responses[answer.status];
  const type = answer.headers["content-type"].split(";")[0];
  assert.ok(response?.content[type], `${name} is not said to answer ${answer.status} with ${type}`);
  assertFits(response.content[type].schema, type === "application/json" ? answer.json : answer.text, name);
  assert.equal("etag" in answer.headers, "ETag" in (response.headers ?? {}), `the ETag of ${name}`);
}

test("docs/openapi.json is current", () => {
  assert.ok(text === openApiText(), "docs/openapi.json is stale: run `npm run generate`");
});

test("docs/openapi.json is valid OpenAPI 3.1", async () => {
  const validator = new Validator();
  assert.deepEqual(await validator.validate(JSON.parse(text)), { valid: true });
  assert.equal(validator.version, "3.1");
  for (const name of Object.keys(closed.components.schemas)) ajv.getSchema(`openapi#/components/schemas/${name}`);
  assert.equal(new Set([...operations.values()].map((one) => one.operationId)).size, operations.size);
});

test("docs/openapi.json has every route that the registry's router names", () => {
  const router = fs.readFileSync(new URL("../../src/registry/api/mod.rs", import.meta.url), "utf8");
  const arms = [...router.matchAll(/^ +\("([A-Z]+)", \[(.*?)\]\) =>/gm)];
  assert.ok(arms.length >= 20);
  for (const [arm, method, parts] of arms) {
    const path = parts.split(", ").map((part) => /^"(.*)"$/.exec(part)?.[1] ?? "[^/]+");
    const pattern = new RegExp(`^${method} api/${path.join("/")}$`);
    assert.ok(
      [...operations.keys()].some((name) => pattern.test(name)),
      `scripts/openapi/routes.ts lacks ${arm.trim()}`,
    );
  }
});

test("the worker answers as docs/openapi.json says", async (t) => {
  const flags = {
    hero: experiment(["/"], heading("Bold")),
    learning: experiment(["/learning"], heading("Bold"), { rules: [{ bandit: ["a", "b"] }] }),
    beta: gate(["/beta"], is("ip", "192.0.2.1")),
  };
  const rules = { settings: { audience: true }, goals: { buy: { type: "custom" } }, flags };
  const fileWith = (more) => JSON.stringify({ version: 1, ...rules, flags: { ...flags, ...more } });
  const edge = await startEdge(t, { rules });
  const tokens = { admin: SECRETS.ADMIN_TOKEN };
  const succeeded = new Set();

  /** Calls an operation with its least role, once the role below that has been refused. */
  async function call(name, { body, status, headers, ...given } = {}) {
    assert.ok(operations.has(name), `${name} is not documented`);
    const { parameters = [], requestBody, "x-least-role": role } = operations.get(name);
    const [method, template] = name.split(" ");
    const placed = { path: {}, query: {}, header: {} };
    for (const [key, value] of Object.entries(given)) {
      const parameter = parameters.find((one) => one.name === key);
      assert.ok(parameter, `${name} has no parameter ${key}`);
      assertFits(parameter.schema, value, `${key} of ${name}`);
      placed[parameter.in][key] = value;
    }
    if (body === undefined) assert.ok(!requestBody?.required, `${name} needs a body`);
    else if (!status) assertFits(Object.values(requestBody.content)[0].schema, body, `the request of ${name}`);
    const path = template.replace(/\{(\w+)\}/g, (_, key) => encodeURIComponent(placed.path[key]));
    const send = async (token) => {
      const answer = await edge.request(`/_edgewise/${path}?${new URLSearchParams(placed.query)}`, {
        method,
        body,
        headers: { ...(token && { authorization: `Bearer ${token}` }), ...placed.header, ...headers },
      });
      assertDocumented(name, answer);
      return answer;
    };
    if (role) {
      const below = tokens[{ admin: "editor", editor: "author", author: "viewer" }[role]];
      assert.equal((await send(below)).status, below ? 403 : 401, `${name}, by less than ${role}`);
    }
    const answer = await send(tokens[role]);
    assert.ok(status ? answer.status === status : answer.status < 300, `${name}: ${answer.status} ${answer.text}`);
    if (!status) succeeded.add(name);
    return answer;
  }

  /** Every `GET` that needs no parameter. */
  async function readAll() {
    for (const name of operations.keys()) if (/^GET [^{]+$/.test(name)) await call(name);
  }

  for (const role of ["editor", "author", "viewer"]) {
    tokens[role] = (await call("POST api/tokens", { body: { name: role, role } })).json.token;
  }
  await t.test("before anything has happened", readAll);

  await t.test("for events and results", async () => {
    const events = Array.from({ length: 400 }, (_, number) => {
      const [uid, variant, at] = [`visitor-${number}`, number % 2 ? "b" : "a", Date.now()];
      const exposure = { id: "seen", type: "exposure", flag: "hero", variant, uid, at, edgewise: { device: "mobile" } };
      const goal = { id: number, type: "goal", goal: "buy", value: 5 + (number % 7), uid };
      return number % (variant === "b" ? 3 : 10) === 0 ? [exposure, goal] : [exposure];
    }).flat();
    await edge.request("/");
    await call("POST events", { body: { events }, headers: WITH_KEY });
    await call("POST events", { body: { events: [] }, headers: { "x-api-key": SECRETS.API_KEY } });
    await call("POST events", { body: { events: [{ id: "own", type: "goal", goal: "buy" }] } });
    await call("POST events", { body: { events: [{ type: "goal" }] }, headers: WITH_KEY, status: 400 });
    await call("POST api/learn");
    const report = (await call("GET api/results/{flag}", { flag: "hero" })).json;
    assert.ok(report.goals.buy.variants.b.lift);
    await call("GET api/results/{flag}", { flag: "hero", run: report.run, format: "csv" });
    assert.equal((await call("GET api/results/{flag}", { flag: "learning" })).json.bandits.length, 1);
    await call("GET api/results/{flag}", { flag: "none", status: 404 });
    await call("DELETE api/visitors/{visitor}", { visitor: "visitor-0", field: "uid" });
  });

  await t.test("for explanations and previews", async () => {
    await call("POST api/explain");
    await call("POST api/explain", { body: { url: "/beta", fields: { uid: "42" }, token: "malformed" } });
    await call("POST api/preview");
    await call("POST api/preview", { body: { url: "/", variants: ["hero:b"], minutes: 5 } });
  });

  await t.test("for changes to the rules", async () => {
    const edited = fileWith({ hero: experiment(["/"], heading("Other")) });
    const opened = fileWith({ beta: gate(["/beta"], is("ip", "192.0.2.2")) });
    await call("POST api/check", { body: edited });
    await call("POST api/check", { body: "{", status: 422 });
    await call("PUT api/rules", { body: edited, status: 409 });
    await call("PUT api/rules", { body: opened, "If-Match": '"9"', status: 412 });
    await call("PUT api/rules", { body: opened, gates: "keep", status: 409 });
    const pushed = await call("PUT api/rules", {
      body: opened,
      gates: "keep",
      except: "beta",
      force: true,
      note: "Why",
    });
    assert.deepEqual(pushed.json.gates, ["beta"]);
    await call("POST api/rollback");
    await call("POST api/rollback", { body: { revision: 2 }, "If-Match": '"3"' });
    await call("GET api/revisions", { before: 2 });
    await call("GET api/revisions/{revision}", { revision: 1 });
    await call("POST api/flags/{flag}/pause", { flag: "beta" });
    await call("POST api/flags/{flag}/resume", { flag: "beta" });
    await call("POST api/flags/{flag}/ship", { flag: "hero", body: { variant: "b" } });
    await call("GET api/activity", { before: 3 });
    await call("PUT api/unpublished", { body: { basis: 1, text: edited } });
    // Each member has their own, and a viewer can keep none.
    const kept = await edge.admin("GET", "unpublished", undefined, { authorization: `Bearer ${tokens.editor}` });
    assertDocumented("GET api/unpublished", kept);
    assert.equal(kept.json.text, edited);
    await call("DELETE api/unpublished");
  });

  await t.test("for drafts", async () => {
    const draft = (await call("POST api/drafts", { body: { page: "/pricing" } })).json.id;
    const edit = { action: "text", selector: "h1", label: "it", value: "New", holder: "p", sources: null };
    const variants = [{ name: "B", edits: [{ ...edit, inBrowser: false }] }];
    await call("PATCH api/drafts/{draft}", { draft, body: { variants, goal: { type: "existing", name: "buy" } } });
    await call("GET api/drafts/{draft}", { draft });
    await call("GET api/drafts");
    await call("POST api/drafts/{draft}/links", { draft });
    const { version } = (await call("POST api/drafts/{draft}/check", { draft })).json;
    const { flag } = (await call("POST api/drafts/{draft}/start", { draft, body: { version } })).json;
    const copy = (await call("POST api/drafts", { body: { copy: flag } })).json.id;
    await call("DELETE api/drafts/{draft}", { draft: copy });
  });

  await t.test("after all that", readAll);
  await call("DELETE api/tokens/{name}", { name: "viewer" });

  const uncalled = [...operations.keys()].filter((name) => !succeeded.has(name));
  assert.deepEqual(uncalled, [], `these are documented, but no call of them succeeded: ${uncalled.join(", ")}`);
});
