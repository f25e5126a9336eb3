// What the command must do, as the crate's binary and from the npm package alike. `program` is how it is run.
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { always, experiment, gate, heading, is, SECRETS, startEdge } from "./edge.js";
import { scratch } from "./files.js";
import { page, serve } from "./http.js";

const goals = { buy: { type: "custom" } };

/** The command, in a folder that holds these rule files. */
function commandIn([program, ...first], files, env) {
  const cwd = scratch();
  for (const [name, rules] of Object.entries(files))
    fs.writeFileSync(path.join(cwd, name), JSON.stringify({ version: 1, ...rules }, null, 2));
  return (line, input) =>
    new Promise((done) => {
      const finished = (error, out, err) => done({ code: error?.code ?? 0, out, err });
      execFile(program, [...first, ...line.split(" ")], { cwd, env: { ...env } }, finished).stdin.end(input);
    });
}

export async function withoutWorker(t, program) {
  const edgewise = commandIn(program, {
    "edgewise.jsonc": {
      flags: { hero: always(["/"], heading("Hello {{geo.city|you}}"), is("user.seats", 5)) },
      settings: { identity: { cookie: "s" } },
    },
    "more.jsonc": {
      flags: {
        beta: gate(["/beta/*"], is("ip", "192.0.2.1")),
        image: always(["/"], { changes: [{ selector: "img", attributes: { src: "/new.png" } }] }),
      },
    },
    "old.jsonc": { flags: { sale: { ...always(["/"], { value: { off: [10] } }), ends: "2020-01-01" } } },
    "bad.jsonc": { flags: { other: { default: "of", variants: { off: {} } } } },
  });

  await t.test("check names the file, line and column of each error", async () => {
    assert.deepEqual(await edgewise("check"), { code: 0, out: "ok: 1 flag, 0 warnings\n", err: "" });
    const err = "bad.jsonc:5:7: error: flags.other.default: unknown variant `of`; did you mean `off`?\n";
    assert.deepEqual(await edgewise("check edgewise.jsonc bad.jsonc"), { code: 1, out: "", err });
    assert.match((await edgewise("check absent.jsonc")).err, /^absent.jsonc: error: cannot read/);
  });

  await t.test("a date in the past is warned of, and an unknown option refused", async () => {
    assert.match((await edgewise("check old.jsonc")).err, /warning: flags.sale.ends: this date has passed/);
    const { code, err } = await edgewise("check --urll x");
    assert.deepEqual([code, /similar argument exists: '--url'/.test(err)], [2, true]);
    assert.match((await edgewise("--help")).out, /Usage: edgewise <COMMAND>/);
  });

  await t.test("types names each variant and value", async () => {
    assert.match(
      (await edgewise("types old.jsonc")).out,
      /"sale": { variant: "off" \| "on"; value: "off" \| { "off": Array<number>; } };/,
    );
  });

  await t.test("check --url finds what matches nothing, and a framework that the worker cannot tell", async (inner) => {
    const site = { "/": serve(page("<h2>No heading</h2>")) };
    const { origin } = await startEdge(inner, { rules: {}, site });
    assert.match((await edgewise(`check --url ${origin}/`)).err, /flags.hero.variants.on: `h1` matches nothing/);
    site["/"] = serve(page("<h1>Title</h1><script>__sveltekit_1 = {}</script>"));
    assert.match((await edgewise(`check --url ${origin}/`)).err, /SvelteKit hydrates this page, but .* to "always"/);
    site["/"] = serve(page("<div><!--[--><h1>Title</h1><!--]--><script>__sveltekit_1 = {}</script></div>"));
    assert.equal((await edgewise(`check --url ${origin}/`)).err, "");
  });

  await t.test("check --url probes the site", async (inner) => {
    const site = {};
    const edge = await startEdge(inner, { rules: {}, site });
    const under = async (listener, file = "") => {
      site["/"] = listener;
      return (await edgewise(`check ${file}--url ${edge.url}/`)).err;
    };
    const titled = (more, headers) => serve(page(`<h1>Title</h1>${more}`), { "content-type": "text/html", ...headers });
    assert.match(await under(serve("", { location: "/" }, 302)), /error: a redirect loop: /);
    assert.match(await under(serve("", { location: "/" }, 301)), /error: a redirect loop.*X-Forwarded-Host/);
    assert.match(
      await under(titled(`<a href="${edge.origin}/a">A</a>`)),
      /1 of the page's links name the origin's host/,
    );
    assert.equal(
      await under(
        titled('<a href="https://other.example/">A</a>', { "content-security-policy": "script-src 'sha256-YQ=='" }),
      ),
      "",
    );
    assert.match(
      await under(titled("", { "content-security-policy": "script-src 'unsafe-inline'" })),
      /blocks the browser script,/,
    );
    assert.match(
      await under(titled(`<meta http-equiv=content-security-policy content="default-src 'none'">`)),
      /in connect-src/,
    );
    const generator = '<meta name="generator" content="WordPress 6.1">';
    assert.equal(await under(titled(generator)), "");
    assert.match(
      await under(titled(`${generator}<img src=a>`), "more.jsonc "),
      /^[^\n]*flags.beta: a gate guards addresses.* \/\?pagename=beta .*\n$/,
    );
    for (const image of ["<img src=a srcset=b>", "<picture><source srcset=b>\n<img src=a></picture>"])
      assert.match(await under(titled(image), "more.jsonc "), /`img` gets a new `src`, but a `srcset`/);
  });

  await t.test("explain gives each rule's fate", async () => {
    const out = "hero = on (served by rule #1)\n  rule #1: serves on\n    user.seats eq 5: true (it is 5)\n";
    assert.equal((await edgewise("explain --url / --field user.seats=5")).out, out);
    assert.equal(JSON.parse((await edgewise("explain --url / --json")).out).flags[0].variant, "off");
    assert.match((await edgewise("explain --url / --field geo.cty=x")).err, /did you mean `geo.city`/);
  });

  await t.test("rewrite filters a page", async () => {
    assert.equal(
      (await edgewise("rewrite --url / --variant hero:on --field geo.city=Oslo", "<h1>Old</h1>")).out,
      "<h1>Hello Oslo</h1>",
    );
  });

  await t.test("the shipped schema is the one that the types give, and there are completions", async () => {
    assert.equal((await edgewise("schema")).out, fs.readFileSync("edgewise.schema.json", "utf8"));
    assert.match((await edgewise("completions bash")).out, /rollback/);
  });
}

export async function withWorker(t, program) {
  const edge = await startEdge(t, { rules: { flags: { hero: always(["/"], heading("One")) } } });
  const files = {
    "a.jsonc": { flags: { hero: always(["/"], heading("Two")) } },
    "b.jsonc": { goals, flags: { test: experiment(["/test"], {}) } },
  };
  const edgewise = commandIn(program, files, { EDGEWISE_URL: edge.url, ADMIN_TOKEN: SECRETS.ADMIN_TOKEN });
  const shown = async (target = "/") => /<h1>(.*)<\/h1>/.exec((await edge.request(target)).text)[1];

  await t.test("push shows the difference, and merges files", async () => {
    assert.match((await edgewise("push a.jsonc --dry-run")).out, /^-.*"One"\n\+.*"Two"/m);
    assert.equal(await shown(), "One");
    assert.match((await edgewise("push a.jsonc b.jsonc")).out, /Revision 2 is live/);
    assert.deepEqual(
      [await shown(), Object.keys(JSON.parse((await edgewise("pull")).out).flags)],
      ["Two", ["hero", "test"]],
    );
  });

  await t.test("pause, preview and resume", async () => {
    await edgewise("pause hero");
    assert.equal(await shown(), "Original");
    assert.equal(await shown((await edgewise("preview / --variant hero:on")).out.trim().slice(edge.url.length)), "Two");
    await edgewise("resume hero");
    assert.equal(await shown(), "Two");
    assert.match((await edgewise("pause her")).err, /did you mean `hero`/);
  });

  await t.test("results come as a table, JSON or CSV", async () => {
    await edge.report([
      { type: "exposure", flag: "test", variant: "b", uid: "simulated-1" },
      { type: "goal", goal: "buy", uid: "simulated-1" },
    ]);
    assert.match(
      (await edgewise("results test")).out,
      /Too early to say[^]*1 of these visitors are simulated[^]*^b +1 +1 +100\.00%/m,
    );
    assert.equal(JSON.parse((await edgewise("results test --json")).out).visitors, 1);
    assert.match((await edgewise("results test --csv")).out, /^buy,all,all,b,1,1,/m);
  });

  await t.test("rollback and history", async () => {
    await edgewise("rollback");
    assert.equal(await shown(), "One");
    assert.match((await edgewise("history")).out, /^ +3 .* rollback to 1\n/);
  });

  await t.test("a closed pipe changes neither what is done nor the exit code", async () => {
    const cwd = scratch();
    const unread = async (rules, ...args) => {
      fs.writeFileSync(path.join(cwd, "edgewise.jsonc"), JSON.stringify({ version: 1, ...rules }));
      const env = { EDGEWISE_URL: edge.url, ADMIN_TOKEN: SECRETS.ADMIN_TOKEN };
      const child = spawn(program[0], [...program.slice(1), ...args], { cwd, env });
      for (const pipe of [child.stdout, child.stderr]) pipe.destroy();
      return (await once(child, "exit"))[0];
    };
    const warned = { ...always(["/"], heading("Piped")), goals: [], starts: "2019-01-01" };
    const past = { ...always(["/old"], {}), ends: "2020-01-01" };
    assert.deepEqual([await unread({ flags: { warned, past } }, "push"), await shown()], [0, "Piped"]);
    assert.equal(await unread({ flags: { bad: {} } }, "check"), 1);
  });

  await t.test("a change that may open a gate is warned of, or with --keep-gates refused", async () => {
    await edge.push({ flags: { beta: gate(["/beta"], is("ip", "192.0.2.1")) } });
    const refused = await edgewise("push a.jsonc --keep-gates");
    assert.deepEqual([refused.code, (await edge.request("/beta")).status], [1, 404]);
    assert.match(refused.err, /flags.beta: nothing was changed/);
    assert.match((await edgewise("rollback")).err, /^warning: the gate `beta` may now let in/);
  });

  await t.test("a wrong token or address is named", async () => {
    assert.equal((await edgewise(`pull --url ${edge.url}/_edgewise/`)).code, 0);
    assert.match((await edgewise("pull --url localhost:8787")).err, /expected a URL/);
    assert.match((await edgewise("preview --variant hero=on")).err, /expected FLAG:VARIANT/);
    assert.match((await edgewise("pull --token wrong")).err, /admin token/);
    assert.match((await edgewise(`pull --url ${edge.origin}`)).err, /not an answer of Edgewise's/);
  });

  await t.test("so is a challenge of Cloudflare's", async (inner) => {
    const site = serve(page("Just a moment…"), { "content-type": "text/html", "cf-mitigated": "challenge" }, 403);
    const { origin } = await startEdge(inner, { rules: {}, site });
    assert.match((await edgewise(`pull --url ${origin}`)).err, /Bot Fight Mode/);
  });
}
