// What an open console costs, what it offers someone who may only look, and when it asks first.
import assert from "node:assert/strict";
import test from "node:test";
import { startBrowser } from "../support/browser.js";
import { audit, press, sees, signIn } from "../support/console.js";
import { always, experiment, heading, is, startEdge } from "../support/edge.js";
import { eventually } from "../support/http.js";

const rules = { goals: { buy: { type: "custom" } }, flags: { hero: experiment(["/"], heading("New")) } };

test("the console polls every 10 s in use, once a minute when left alone, and never when hidden", async (t) => {
  const edge = await startEdge(t, { rules });
  const tab = await (await startBrowser(t))(edge);
  await tab.clock.install();
  await tab.addInitScript(() => {
    const real = fetch;
    window.polls = 0;
    window.fetch = (url, ...rest) => (String(url).endsWith("/flags") && window.polls++, real(url, ...rest));
  });
  await tab.goto("/_edgewise/");
  await signIn(tab);
  await sees(tab, "hero");
  await tab.clock.pauseAt((await tab.evaluate(() => Date.now())) + 60_000);
  const pollsIn = async (seconds) => {
    await tab.evaluate("polls = 0");
    // In steps, since each poll sets the timer for the next when it has rendered.
    for (let passed = 0; passed < seconds; passed++) await tab.clock.runFor(1000);
    return tab.evaluate("polls");
  };

  const inUse = await pollsIn(60);
  assert.ok(inUse >= 5 && inUse <= 7, `${inUse} in a minute`);
  await tab.clock.fastForward("05:00");
  await pollsIn(2);
  const alone = await pollsIn(130);
  assert.equal(alone, 2);
  await tab.evaluate(() => Object.defineProperty(document, "hidden", { value: true }));
  await tab.mouse.move(10, 10);
  assert.equal(await pollsIn(70), 0);
});

test("a viewer is offered nothing that it may not do", async (t) => {
  const edge = await startEdge(t, { rules });
  await edge.push({ ...rules, settings: { live: true } });
  await edge.report([{ type: "exposure", flag: "hero", variant: "a", uid: "first" }]);
  await edge.admin("POST", "drafts", { page: "/" });
  const { token } = (await edge.admin("POST", "tokens", { name: "finance", role: "viewer" })).json;
  const tab = await (await startBrowser(t))(edge);
  await tab.goto("/_edgewise/");
  await signIn(tab, token);
  const offers = (...names) =>
    eventually(async () =>
      assert.deepEqual(await tab.locator("main :is(button,.button,[type=range]):enabled").allInnerTexts(), names),
    );

  await sees(tab, "Begun by admin");
  await sees(tab, "hero");
  await offers();
  assert.equal(await tab.getByText("New experiment").count(), 0);
  await audit(tab, "viewer");
  await press(tab, "Test on the home page", "link");
  await sees(tab, "4. Audience");
  assert.equal(await tab.locator("main :is(button,input,select):enabled").count(), 0);
  await audit(tab, "viewer-draft");
  await press(tab, "Experiments", "link");
  await press(tab, "hero", "link");
  await sees(tab, "Too early to say");
  await offers("Export CSV");
  await press(tab, "History", "link");
  await tab.getByRole("button", { name: "Revision 1" }).click();
  await sees(tab, "What a return to revision 1 would change");
  assert.equal(await tab.getByText("Roll back").count(), 0);
});

test("the console asks before a change that may open a gate", async (t) => {
  const block = always(["/m"], { route: { respond: 451 } }, is("geo.country", "US"));
  const edge = await startEdge(t, { rules: { flags: { block } } });
  const tab = await (await startBrowser(t))(edge);
  await tab.goto("/_edgewise/");
  await signIn(tab);
  await press(tab, "Pause block");
  await sees(tab, "This may open a gate");
  await audit(tab, "gate-question");
  await press(tab, "Keep it shut");
  await sees(tab, "Nothing was changed");
  assert.equal((await edge.request("/m")).status, 451);
  await press(tab, "Pause block");
  await press(tab, "Make the change");
  await eventually(async () => assert.equal((await edge.request("/m")).status, 200));
  await press(tab, "History", "link");
  await sees(tab, "admin paused block. That may have opened block.");
});
