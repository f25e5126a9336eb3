// Installs the package outside the checkout, as a team would. EDGEWISE_PACKAGE names a git URL to try instead.
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import test from "node:test";
import { promisify } from "node:util";
import { freePort, listen } from "../../scripts/lib/static-site.ts";
import { withoutWorker, withWorker } from "../support/command.js";
import { always, is } from "../support/edge.js";
import { scratch } from "../support/files.js";
import { behindService, onStaticAssets } from "../support/hosting.js";
import { eventually, page, send, serve } from "../support/http.js";

const runIn = async (cwd, program, ...args) =>
  (await promisify(execFile)(program, args, { cwd, maxBuffer: 2 ** 26 })).stdout;

test("the checkout can be deployed", async () => {
  assert.match(
    await runIn(".", "npm", "run", "deploy", "--", "--dry-run", "--outdir", scratch()),
    /EDGEWISE_LEDGER[^]*--dry-run: exiting now/,
  );
});

test("a project made from the package", async (t) => {
  const [project, site] = [scratch(), await listen(http.createServer(serve(page("<h1>Original</h1>"))))];
  t.after(site.close);
  const [run, at] = [(...command) => runIn(project, ...command), (file) => path.join(project, file)];
  const pack = async (folder) => (
    await runIn(".", "npm", "pack", "--pack-destination", folder),
    path.join(folder, fs.readdirSync(folder)[0])
  );
  fs.writeFileSync(at("package.json"), '{ "private": true, "scripts": { "dev": "my own" } }');
  await run("npm", "install", process.env.EDGEWISE_PACKAGE ?? (await pack(scratch())));

  await t.test("carries the licences of what it bundles", () => {
    const licences = fs.readFileSync(at("node_modules/edgewise/dist/THIRD-PARTY-LICENSES.txt"), "utf8");
    for (const name of ["lol_html", "worker", "clap", "isbot", "preact", "uplot", "@medv/finder"])
      assert.match(licences, new RegExp(`^${name} \\S+ \\((crate|npm)\\)\nLicence: `, "m"));
    assert.match(licences, /Redistribution and use in source and binary forms/);
    assert.doesNotMatch(licences, /^(ureq|proptest|serde_derive|esbuild) \S+ \((crate|npm)\)$/m);
  });

  await t.test("is written without a question, and never overwritten", async () => {
    await run("npx", "--no-install", "edgewise-init", "--origin", site.url);
    const rules = fs.readFileSync(at("edgewise.jsonc"), "utf8").replace('"enabled": false', '"enabled": true');
    fs.writeFileSync(at("edgewise.jsonc"), rules);
    assert.doesNotMatch(await run("npx", "--no-install", "edgewise-init"), /wrote|updated/);
    assert.equal(fs.readFileSync(at("edgewise.jsonc"), "utf8"), rules);
    assert.deepEqual(JSON.parse(fs.readFileSync(at("package.json"))).scripts, {
      dev: "my own",
      deploy: "wrangler deploy",
    });
    assert.ok(fs.existsSync(at(/"\$schema": "(.*)"/.exec(rules)[1])));
    await run("npm", "install", "--prefer-offline");
  });

  await t.test("serves a variant and the console under wrangler dev", async (inner) => {
    const [port, inspector] = [await freePort(), await freePort()];
    const args = ["wrangler", "dev", "--ip", "127.0.0.1", "--port", port, "--inspector-port", inspector];
    const wrangler = spawn("npx", args, { cwd: project, detached: true, stdio: ["ignore", "ignore", "inherit"] });
    inner.after(() => process.kill(-wrangler.pid, "SIGKILL"));
    const ask = (target, options) => send(`http://127.0.0.1:${port}`, target, options);
    await eventually(async () => assert.match((await ask("/")).text, /<h1>Ship it today</), 90);
    const [script] = /\/_edgewise\/assets\/console-\w+\.js/.exec((await ask("/_edgewise/")).text);
    assert.match((await ask(script)).text, /Admin token/);
    const authorization = `Bearer ${/ADMIN_TOKEN=(.*)/.exec(fs.readFileSync(at(".dev.vars"), "utf8"))[1]}`;
    await eventually(async () =>
      assert.ok((await ask("/_edgewise/api/results/hero", { headers: { authorization } })).json.visitors > 0),
    );
  });

  // It is given no PATH at all, so it can find no Rust.
  const program = [process.execPath, at("node_modules/.bin/edgewise")];
  await t.test("has the whole command, without a worker", (inner) => withoutWorker(inner, program));
  await t.test("has the whole command, with a worker", (inner) => withWorker(inner, program));

  await t.test(
    "has a command that knows the worker's bots, and older ones that refuse what they do not know",
    async () => {
      const explaining = ["explain", "--url", "/", "--json", "--field", "header.user-agent=curl/8.5.0", "bots.jsonc"];
      const flags = { bot: always(["/"], {}, is("bot", true)) };
      fs.writeFileSync(at("bots.jsonc"), JSON.stringify({ version: 1, flags }));
      assert.equal(JSON.parse(await run(...program, ...explaining)).flags[0].variant, "on");
      assert.match(await run("npx", "edgewise-check", "--url", site.url), /ok: 1 flag, 0 warnings/);
      for (const name of ["edgewise-check", "edgewise-init"])
        await assert.rejects(run("npx", name, "--nope"), /--nope/);
    },
  );

  await t.test("runs under `edgewise dev`, which outlasts an invalid file", async (inner) => {
    const [port, rules] = [await freePort(), fs.readFileSync(at("edgewise.jsonc"), "utf8")];
    fs.writeFileSync(at("dev.jsonc"), rules);
    const dev = spawn(program[0], [program[1], "dev", "--port", port, "--rules", "dev.jsonc"], {
      cwd: project,
      env: {},
      detached: true,
    });
    inner.after(() => process.kill(-dev.pid, "SIGKILL"));
    let printed = "";
    for (const stream of [dev.stdout, dev.stderr]) stream.on("data", (data) => (printed += data));
    const token = await eventually(() => /Admin token +(\S+)\n/.exec(printed)?.[1] ?? assert.fail(printed), 60);
    assert.ok(fs.readFileSync(at(".dev.vars"), "utf8").includes(token));
    const serves = (text) =>
      eventually(async () => assert.match((await send(`http://127.0.0.1:${port}`, "/")).text, text));
    fs.writeFileSync(at("dev.jsonc"), "{");
    await eventually(() => assert.match(printed, /not valid JSON[^]*last valid rules/));
    await serves(/<h1>Ship it today</);
    fs.writeFileSync(at("dev.jsonc"), rules.replace("Ship it today", "Saved"));
    await serves(/<h1>Saved</);
  });

  await t.test("has types for the worker, the adapter and the browser", async () => {
    fs.cpSync("node_modules/@types/react", at("node_modules/@types/react"), { recursive: true });
    const source = `import { edgewise } from "edgewise"; import { useFlag } from "edgewise/react"; import type {} from "edgewise/browser";
      export const used: [number, string | undefined, object] = [useFlag("limit", 1), window.edgewise?.variant("hero"), edgewise("")];`;
    fs.writeFileSync(at("typed.ts"), source);
    assert.equal(await run("tsc", "--noEmit", "--strict", "--skipLibCheck", "--module", "preserve", "typed.ts"), "");
  });

  await t.test("fails to compile a misspelt name, once it has the rules' types", async () => {
    const flags = {
      hero: { ...always(["/"], {}), slot: "top" },
      limit: { default: "few", variants: { few: { value: 5 } } },
    };
    fs.writeFileSync(at("typed.jsonc"), JSON.stringify({ version: 1, goals: { buy: { type: "custom" } }, flags }));
    fs.writeFileSync(at("names.d.ts"), await run(...program, "types", "typed.jsonc"));
    const pairs = [
      ['useFlag("limit", 1).toFixed()', 'useFlag("limt", 1)'],
      ['useFlag("limit", undefined)?.toFixed()', 'useFlag("limit", "many")'],
      ['useVariant("hero") === "on"', 'useVariant("hero") === "onn"'],
      ['track("buy", { value: 1 })', 'track("bye")'],
      ['track("any", { feature: "export" })', 'window.edgewise?.track("bye", { value: 1 })'],
      ['window.edgewise?.variant("hero")', 'window.edgewise?.value("her", "on")'],
      ['<Variant id="on" />', '<Variant id="of" />'],
      ['<Adaptive id="top" defaultVariant="off" goal="buy" />', '<Adaptive id="top" defaultVariant="few" />'],
    ];
    const imports = 'import { Adaptive, track, useFlag, useVariant, Variant } from "edgewise/react";';
    fs.writeFileSync(at("named.tsx"), [imports, ...pairs.flat()].join(";\n"));
    const faultyLines = (...more) =>
      run(
        "tsc",
        "--noEmit",
        "--strict",
        "--skipLibCheck",
        "--module",
        "preserve",
        "--jsx",
        "react-jsx",
        "named.tsx",
        ...more,
      )
        .catch(({ stdout }) => stdout)
        .then((said) => [...said.matchAll(/^named.tsx\((\d+)/gm)].map(([, line]) => Number(line)));
    assert.deepEqual(
      await faultyLines("names.d.ts"),
      pairs.map((_, index) => 3 + 2 * index),
    );
    // Without them, only `.toFixed` of an undefined fallback is at fault.
    assert.deepEqual(await faultyLines(), [4]);
  });

  await t.test("goes in front of static assets as edgewise-init says", (inner) => onStaticAssets(inner, project));
  await t.test("goes in front of another worker, beside a scheduled handler", (inner) => behindService(inner, project));

  await t.test("can be deployed, unless its rules are invalid", async () => {
    assert.match(await run("npx", "wrangler", "deploy", "--dry-run"), /--dry-run: exiting now/);
    fs.writeFileSync(at("edgewise.jsonc"), '{ "version": 1, "flag": {} }');
    await assert.rejects(run("npx", "wrangler", "deploy", "--dry-run"), ({ stdout, stderr }) =>
      /edgewise.jsonc:1:17: .*did you mean `flags`/.test(stdout + stderr),
    );
  });
});
