// `edgewise doctor`, against a sound deployment, and against one that is broken in each way that it checks.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import http from "node:http";
import test from "node:test";
import { listen } from "../../scripts/lib/static-site.ts";
import { experiment, gate, heading, SECRETS, startEdge, TAMPERED } from "../support/edge.js";
import { eventually, HTML, page, send, serve } from "../support/http.js";

const member = { field: "user.sub", operator: "exists" };
const rules = {
  settings: { identity: { cookie: "session" } },
  goals: { buy: { type: "custom" } },
  flags: {
    hero: experiment(["/pricing"], {}, { variants: { a: heading("A"), b: heading("B") } }),
    beta: gate(["/beta/*"], member),
    paywall: { ...gate(["/news/:id"], member), variants: { off: { route: { rewrite: "/teaser" } }, on: {} } },
  },
};
const sound = serve(page("<h1>Original</h1>").replace("</head>", '<link rel="stylesheet" href="/site.css"></head>'));

test("doctor", async (t) => {
  const faults = {};
  const site = (request, response) => {
    const isRefused = request.headers["edgewise-secret"] !== "secret" && !faults.openOrigin;
    (isRefused ? serve("", {}, 403) : (faults.origin ?? sound))(request, response);
  };
  const edge = await startEdge(t, { rules, site, entry: TAMPERED, variables: { ORIGIN_SECRET: "secret" } });
  /** Stands for what Cloudflare can put in front of a worker. */
  const front = await listen(
    http.createServer(async (request, response) => {
      const { url, method, headers } = request;
      const body = Buffer.concat(await request.toArray());
      const ask = async (more) => {
        const answer = await send(edge.url, url, { method, body, headers: { ...headers, ...more } });
        return { status: answer.status, headers: answer.headers, bytes: answer.bytes };
      };
      const answer = (await faults.front?.(url, ask)) ?? (await ask());
      const { "content-length": _, "content-encoding": __, "transfer-encoding": ___, ...kept } = answer.headers;
      response.writeHead(answer.status, kept).end(answer.bytes);
    }),
  );
  t.after(front.close);

  const doctor = (token = SECRETS.ADMIN_TOKEN) =>
    new Promise((done) =>
      execFile(process.execPath, ["dist/cli.js", "doctor", "--url", front.url, "--token", token], (error, out) =>
        done({ code: error?.code ?? 0, lines: out.trim().split("\n") }),
      ),
    );
  const fails = async (wanted, token) => {
    const { code, lines } = await doctor(token);
    assert.deepEqual([code, lines.some((line) => wanted.test(line))], [1, true], lines.join("\n"));
  };

  await t.test("passes a sound deployment, and changes nothing", async () => {
    const { code, lines } = await doctor();
    const checks = "worker storage secrets revision cookie cache scripts calls".split(" ");
    const gates = ["beta", "paywall"].flatMap((name) => [`gate ${name}`, `gate ${name} at the origin`]);
    assert.deepEqual(
      [code, lines.map((line) => line.split(":")[0])],
      [0, [...checks, ...gates].map((name) => `ok   ${name}`)],
      lines.join("\n"),
    );
    const { activity } = (await edge.admin("GET", "activity")).json;
    assert.deepEqual([(await edge.results("hero")).visitors, activity.length], [0, 1]);
  });

  const answering = (status, headers = HTML) => ({ status, headers, bytes: page("Something else") });
  const at = (start, answer) => (url, ask) => (url.startsWith(start) ? answer(ask) : undefined);
  const editing = (edit) => at("/pricing", async (ask) => edit(await ask()));
  const withHeaders = (more) => editing((answer) => ({ ...answer, headers: { ...answer.headers, ...more } }));
  let cached;
  for (const [name, broken, wanted] of [
    ["no route", { front: at("/", () => answering(404)) }, /^FAIL worker: .*route/],
    ["an origin that is down", { origin: serve("", {}, 502) }, /^FAIL site: .*ORIGIN/],
    ["a removed cookie", { front: withHeaders({ "set-cookie": [] }) }, /^FAIL cookie: .*did not set ew_uid/],
    [
      "a cookie that is not passed on",
      { front: at("/pricing", (ask) => ask({ cookie: "" })) },
      /^FAIL cookie: a second/,
    ],
    ["a cache in front", { front: at("/pricing", async (ask) => (cached ??= await ask())) }, /^FAIL cache: .*same id/],
    [
      "a rule that makes pages public",
      { front: withHeaders({ "cache-control": "max-age=60" }) },
      /^FAIL cache: .*max-age/,
    ],
    ["a blocked file", { front: at("/_edgewise/assets", () => answering(403)) }, /^FAIL scripts: .*does not load/],
    [
      "an optimiser",
      {
        front: editing((own) => ({
          ...own,
          bytes: `${own.bytes}`.replace(' type="edgewise/waiting"', ' type="later"'),
        })),
      },
      /^FAIL scripts: .*hold them back/,
    ],
    [
      "a strict policy",
      { origin: serve(page("<h1>A</h1>"), { ...HTML, "content-security-policy": "connect-src 'none'" }) },
      /^FAIL scripts: .*connect-src/,
    ],
    [
      "a challenge",
      { front: at("/_edgewise/events", () => answering(403, { "cf-mitigated": "challenge" })) },
      /^FAIL calls: .*Bot Fight Mode/,
    ],
    [
      "a page served before the worker",
      { front: at("/beta", () => answering(200)) },
      /^FAIL gate beta: .*without the gate/,
    ],
    ["the same for a paywall", { front: at("/news", () => answering(200)) }, /^FAIL gate paywall: /],
    ["an origin that answers anyone", { openOrigin: true }, /^FAIL gate beta at the origin: .*ORIGIN_SECRET/],
  ]) {
    await t.test(`finds ${name}`, async (inner) => {
      Object.assign(faults, broken);
      inner.after(() => Object.keys(broken).forEach((key) => delete faults[key]));
      await fails(wanted);
    });
  }

  await t.test("finds a wrong token", () => fails(/^FAIL storage: .*ADMIN_TOKEN/, "wrong"));

  await t.test("finds a store that is down", async () => {
    await edge.tamper({ broken: ["ledger"] });
    await fails(/^FAIL storage: the ledger cannot be read.*EDGEWISE_LEDGER/);
  });

  await t.test("finds rules that have not reached KV", async () => {
    await edge.tamper({ broken: ["kv write"] });
    await edge.push({ ...rules, segments: { member } });
    assert.match((await doctor()).lines.join("\n"), /^warn revision: KV lacks the live rules/m);
    // As if ten minutes had passed.
    faults.front = at("/_edgewise/api/health", async (ask) => {
      const answer = await ask();
      const health = JSON.parse(answer.bytes);
      for (const store of [health.registry, health.kv]) store.Ok -= 10 * 60_000;
      return { ...answer, bytes: JSON.stringify(health) };
    });
    await fails(/^FAIL revision: KV lacks the live rules/);
    delete faults.front;
  });

  await t.test("finds a missing secret", async () => {
    await edge.deploy(rules, { JWT_SECRET: "" });
    await eventually(() => fails(/^FAIL secrets: .*wrangler secret put JWT_SECRET/));
  });
});
