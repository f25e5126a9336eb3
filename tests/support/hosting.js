// Sites that are on Workers already, each in a folder of a project that has the package installed.
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import { freePort } from "../../scripts/lib/static-site.ts";
import { always, gate, heading, is } from "./edge.js";
import { eventually, page, send } from "./http.js";

const RULES = JSON.stringify({
  version: 1,
  flags: { hero: always(["/"], heading("Changed")), beta: gate(["/beta/*"], is("ip", "192.0.2.1")) },
});
const DATE = { compatibility_date: "2026-12-01" };

/** Gives how to write files there, and how to run one of the project's programs. */
function folderIn(project, name) {
  const cwd = path.join(project, name);
  const write = (file, content) => {
    fs.mkdirSync(path.dirname(path.join(cwd, file)), { recursive: true });
    fs.writeFileSync(path.join(cwd, file), typeof content === "string" ? content : JSON.stringify(content));
  };
  const programOf = (program) => path.join(project, "node_modules/.bin", program);
  const run = async (program, ...args) => (await promisify(execFile)(programOf(program), args, { cwd })).stdout;
  /** Starts `wrangler dev`, and checks the change and the gate. */
  async function serve(context, ...more) {
    const [port, inspector] = [await freePort(), await freePort()];
    const args = ["dev", "--ip", "127.0.0.1", "--port", port, "--inspector-port", inspector, ...more];
    const wrangler = spawn(programOf("wrangler"), args, {
      cwd,
      detached: true,
      stdio: ["ignore", "ignore", "inherit"],
    });
    context.after(() => process.kill(-wrangler.pid, "SIGKILL"));
    const ask = (target) => send(`http://127.0.0.1:${port}`, target);
    await eventually(async () => assert.match((await ask("/")).text, /<h1>Changed</), 90);
    assert.equal((await ask("/beta/")).status, 404);
    return ask;
  }
  write("edgewise.jsonc", RULES);
  return { cwd, write, run, serve };
}

const settingsIn = (advice) => JSON.parse(`{${/^"rules"[^]*\}\](?=,$)/m.exec(advice)[0]}}`);

export async function onStaticAssets(context, project) {
  const { cwd, write, run, serve } = folderIn(project, "static");
  const configuration = { name: "site", ...DATE, assets: { directory: "public" } };
  write("wrangler.json", configuration);
  for (const file of ["public/index.html", "public/beta/index.html"]) write(file, page("<h1>Original</h1>"));
  const advice = await run("edgewise-init");
  assert.match(advice, /WARNING: static assets/);
  assert.deepEqual(JSON.parse(fs.readFileSync(path.join(cwd, "wrangler.json"))), configuration);
  const nowhere = `http://127.0.0.1:${await freePort()}`;
  await assert.rejects(run("edgewise", "doctor", "--url", nowhere), ({ stdout }) => /FAIL static assets/.test(stdout));

  const assets = { directory: "public", binding: "ASSETS", run_worker_first: true };
  write("wrangler.json", { ...configuration, ...settingsIn(advice), main: "main.js", assets });
  write("main.js", /^import [^]*^export default .*/m.exec(advice)[0]);
  assert.doesNotMatch(await run("edgewise-init"), /WARNING/);
  await serve(context);
  assert.match(await run("wrangler", "deploy", "--dry-run"), /env.ASSETS[^]*--dry-run: exiting now/);
}

export async function behindService(context, project) {
  const { write, run, serve } = folderIn(project, "service");
  write("app/wrangler.json", { name: "app", main: "app.js", ...DATE });
  write(
    "app/app.js",
    `export default { fetch: () => new Response("<h1>Original</h1>", { headers: { "content-type": "text/html" } }) }`,
  );
  const configuration = { name: "front", main: "main.js", ...DATE, services: [{ binding: "SITE", service: "app" }] };
  write("wrangler.json", configuration);
  write("wrangler.json", { ...configuration, ...settingsIn(await run("edgewise-init")) });
  write(
    "main.js",
    `import { edgewise } from "edgewise";
    import rules from "./edgewise.jsonc";
    export { Ledger, Registry } from "edgewise";
    let rounds = 0;
    const site = {
      fetch: (request, env) => (request.url.endsWith("/rounds") ? new Response(String(rounds)) : env.SITE.fetch(request)),
      scheduled: () => void rounds++,
    };
    export default { fetch: edgewise(rules, { origin: site.fetch }).fetch, scheduled: site.scheduled };`,
  );
  const ask = await serve(context, "-c", "wrangler.json", "-c", "app/wrangler.json");
  await ask("/cdn-cgi/handler/scheduled");
  assert.equal((await ask("/rounds")).text, "1");
}
