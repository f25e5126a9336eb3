// The visitor's answer to a consent banner must outlast Safari's week for cookies that a script has set.
import assert from "node:assert/strict";
import test from "node:test";
import { startBrowser } from "../support/browser.js";
import { experiment, heading, startEdge } from "../support/edge.js";

const rules = { goals: { buy: { type: "custom" } }, flags: { hero: experiment(["/"], heading("New")) } };

for (const [settings, given, cookie] of [
  [{}, false, "ew_off"],
  [{ consent: {} }, true, "ew_consent"],
]) {
  test(`the worker sets ${cookie}, and deletes it again`, async (t) => {
    const edge = await startEdge(t, { rules: { ...rules, settings } });
    const tab = await (await startBrowser(t))(edge);
    await tab.goto("/");
    const answer = async (word) => {
      const [response] = await Promise.all([
        tab.waitForResponse("**/_edgewise/consent"),
        tab.evaluate((own) => window.edgewise.consent(own), word),
      ]);
      return [await response.headerValue("set-cookie"), await tab.evaluate(() => document.cookie)];
    };
    assert.deepEqual(await answer(given), [`${cookie}=1; SameSite=Lax; Path=/; Max-Age=31536000`, `${cookie}=1`]);
    assert.deepEqual(await answer(!given), [`${cookie}=; SameSite=Lax; Path=/; Max-Age=0`, ""]);
  });
}
