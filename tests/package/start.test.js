import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import { promisify } from "node:util";
import { freePort } from "../../scripts/lib/static-site.ts";
import { scratch } from "../support/files.js";
import { eventually, send } from "../support/http.js";

test("npm start", async (t) => {
  const [port, folder] = [await freePort(), scratch()];
  const [rules, text] = [path.join(folder, "rules.jsonc"), fs.readFileSync("fixtures/demo/edgewise.jsonc", "utf8")];
  fs.writeFileSync(rules, text);
  const server = spawn("npm", ["start", "--", "--port", port, "--rules", rules, "--state", folder], { detached: true });
  t.after(() => process.kill(-server.pid, "SIGKILL"));
  let printed = "";
  for (const stream of [server.stdout, server.stderr]) stream.on("data", (data) => (printed += data));
  const token = await eventually(() => /Admin token +(\S+)\n/.exec(printed)[1], 60);
  const ask = (target, options) => send(`http://127.0.0.1:${port}`, target, options);

  await t.test("serves the demo, with each of its flags at work", async () => {
    const home = (await ask("/?ew_variant=hero:bold&ew_variant=menu:power")).text;
    for (const sign of [/Get paid/, /For studios in Austin/, /New here\?/, /"menu">\s*<a data-ew-item="workspace"/])
      assert.match(home, sign);
    assert.notEqual((await ask("/checkout?design=short")).text, (await ask("/checkout?design=classic")).text);
    assert.equal((await ask("/beta")).status, 403);
    assert.equal(
      (await ask("/beta", { cookie: `session=${(await ask("/demo/sign-in")).cookies.session}` })).status,
      200,
    );
  });

  await t.test("takes simulated traffic, and says that it is", async () => {
    await promisify(execFile)("npm", ["run", "demo:traffic", "--", "--port", port, "--visitors", "60"]);
    const headers = { authorization: `Bearer ${token}` };
    const { simulated, goals } = (await ask("/_edgewise/api/results/hero", { headers })).json;
    assert.deepEqual([simulated, goals.revenue.days.length >= 14], [60, true]);
  });

  await t.test("keeps the last valid rules after a bad save, and deploys a good one", async () => {
    fs.writeFileSync(rules, text.replace('"respond"', '"respnd"'));
    await eventually(() => assert.match(printed, /did you mean `respond`[^]*last valid rules/));
    assert.equal((await ask("/beta")).status, 403);
    fs.writeFileSync(rules, text.replace('"respond": 403', '"respond": 410'));
    await eventually(async () => assert.equal((await ask("/beta")).status, 410));
  });
});
