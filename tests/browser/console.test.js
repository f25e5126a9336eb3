import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { startBrowser } from "../support/browser.js";
import { audit, press, sees, signIn } from "../support/console.js";
import { always, experiment, heading, is, startEdge } from "../support/edge.js";
import { eventually } from "../support/http.js";

const liveText = async (edge) => (await edge.admin("GET", "rules")).text;

async function publish(tab, revision) {
  await press(tab, "Publish");
  await sees(tab, `Revision ${revision} is published`);
}

const traffic = (flag, variant, visitors, conversions, more) =>
  Array.from({ length: visitors }, (_, index) => {
    const who = {
      uid: `${flag}-${variant}-${index}`,
      at: Date.now() - (index % 9) * 86_400_000,
      edgewise: { device: index % 2 ? "mobile" : "desktop" },
    };
    return [
      { type: "exposure", flag, variant, ...who },
      ...(index < conversions ? [{ type: "goal", goal: "buy", ...who, ...more }] : []),
    ];
  }).flat();

test("an experiment goes the whole way in the console", async (t) => {
  const edge = await startEdge(t, { rules: '// Ask before you edit this.\n{\n  "version": 1, // the format\n}\n' });
  const visitor = await startBrowser(t);
  const tab = await visitor(edge);
  const requested = [];
  tab.on("request", (request) => requested.push(request.url()));
  await tab.goto("/_edgewise/");

  await t.test("signing in", async () => {
    await signIn(tab, "wrong");
    await sees(tab, "not this worker's admin token");
    await audit(tab, "sign-in");
    await signIn(tab);
    await sees(tab, "No experiments yet");
    await audit(tab, "empty");
    assert.deepEqual(
      [await tab.context().cookies(), await tab.evaluate(() => localStorage.length + sessionStorage.length)],
      [[], 0],
    );
  });

  await t.test("creating it by form, with the server's errors in place", async () => {
    await press(tab, "Rules", "link");
    for (const [part, noun, name] of [
      ["Goals", "goal", "buy"],
      ["Segments", "segment", "phones"],
      ["New flag", "flag", "hero"],
    ]) {
      await press(tab, part, "link");
      await tab.getByLabel(`Name of a new ${noun}`).fill(name);
      await tab.keyboard.press("Enter");
      await audit(tab, `form-${noun}`);
    }
    await tab.getByLabel("buy").press("Space");
    const treatment = tab.getByRole("group", { name: "Variant treatment" });
    await press(treatment, "Add change");
    await treatment.getByLabel("Content").pressSequentially("Ship it today");
    await treatment.getByLabel("Target").fill("h1 + p");
    await treatment.getByText("unsupported selector").waitFor();
    await tab.getByLabel("When").selectOption("not");
    await tab.getByLabel("Of", { exact: true }).selectOption("segment");
    await audit(tab, "form-error");
    await treatment.getByLabel("Target").fill("h1");
  });

  await t.test("a reload signs out, and loses nothing", async () => {
    await eventually(async () => assert.match((await edge.admin("GET", "unpublished")).json.text, /"selector": "h1",/));
    await tab.reload();
    await signIn(tab);
    await sees(tab, "Unpublished changes");
  });

  await t.test("publishing, after the difference, with the file's comments kept", async () => {
    await press(tab, "Review");
    await sees(tab, "makes h1 say “Ship it today”");
    await tab.getByText("line by line").press("Enter");
    await tab.locator(".added", { hasText: "Ship it today" }).waitFor();
    await audit(tab, "review");
    await publish(tab, 2);
    assert.match(await liveText(edge), /^\/\/ Ask before you edit this\.\n{\n {2}"version": 1, \/\/ the format\n/);
  });

  const [inControl, inTreatment] = [await edge.uidFor("hero", "control"), await edge.uidFor("hero", "treatment")];
  const onSite = async (uid) => {
    const site = await visitor(edge, { uid });
    await site.goto("/");
    return site.innerText("h1").finally(() => site.close());
  };

  await t.test("seeing it on the site", async () => {
    await tab.goto("/_edgewise/#/flags/hero");
    await sees(tab, "Too early to say");
    await audit(tab, "results-empty");
    assert.deepEqual([await onSite(inControl), await onSite(inTreatment)], ["Original", "Ship it today"]);
  });

  await t.test("reading the result", async () => {
    for (const [variant, every] of [
      ["control", 10],
      ["treatment", 3],
    ]) {
      for (let index = 0; index < 130; index++) {
        const uid = await edge.uidFor("hero", variant);
        for (const path of index % every ? ["/"] : ["/", "/thanks"]) await edge.request(path, { uid });
      }
      await edge.report(traffic("hero", variant, 400, 400 / every).map((event) => ({ ...event, edgewise: undefined })));
    }
    await press(tab, "Experiments", "link");
    await press(tab, "hero", "link");
    await sees(tab, /treatment has 33\.\d% against 10\.\d% for control, a lift of \+2\d\d%/);
    await sees(tab, /treatment beats control on buy\. The true difference is likely between 1\d\.\d and [23]\d\.\d/);
    await sees(tab, /^desktop: treatment/);
    await tab.getByLabel("Source", { exact: true }).check();
    await sees(tab, /^direct: treatment/);
    await audit(tab, "results");
    const download = tab.waitForEvent("download");
    await press(tab, "Export CSV");
    assert.match(fs.readFileSync(await (await download).path(), "utf8"), /^buy,all,all,treatment,531,178,/m);
  });

  await t.test("shipping the winner", async () => {
    await edge.admin("POST", "flags/hero/pause");
    await press(tab, "Ship treatment");
    await audit(tab, "ship");
    await publish(tab, 3);
    assert.equal(await onSite(inControl), "Ship it today");
  });

  await t.test("rolling back", async () => {
    await press(tab, "History", "link");
    await press(tab, /^Revision 2/);
    await sees(tab, "What a return to revision 2");
    await sees(tab, /visitors .*in the segment phones.* get 50% control, 50% treatment/);
    await audit(tab, "history");
    await press(tab, "Roll back to revision 2");
    await sees(tab, "admin rolled back, as revision 4");
    assert.equal(await onSite(inControl), "Original");
  });

  await t.test("seeing who did what, and giving a colleague a token", async () => {
    for (const text of ["admin shipped treatment of hero.", "admin paused hero."]) await sees(tab, text);
    await press(tab, "Team", "link");
    await tab.getByLabel("Name").fill("growth");
    await press(tab, "Add token");
    const authorization = `Bearer ${await tab.getByLabel("The token of growth").inputValue()}`;
    assert.equal((await edge.admin("GET", "me", undefined, { authorization })).json.role, "editor");
    await audit(tab, "team");
  });

  await t.test("asking why", async () => {
    await press(tab, "Explain", "link");
    await tab.getByLabel("Fields").fill("uid=1\ndevice=mobile");
    await press(tab, "Explain");
    for (const text of ["Rule #1: its condition is false", "true segment phones", "false not that"])
      await sees(tab, text);
    await audit(tab, "explain");
  });

  await t.test("with nothing loaded from another host", () => {
    assert.deepEqual(
      requested.filter((url) => !url.includes(`${edge.url}/`)),
      [],
    );
  });
});

test("steering flags", async (t) => {
  const hostile = '<img src=x onerror="alert(1)">';
  const flags = {
    blind: experiment(["/"], { changes: [{ selector: ".gone", remove: true }] }, { description: hostile }),
    old: { ...always(["/old"], heading("Old")), ends: "2020-01-01" },
    learner: experiment(["/learn"], {}, { rules: [{ when: { not: is("maturity", "power") }, bandit: ["a", "b"] }] }),
    ramp: { ...always(["/ramp"], heading("Ramped")), rules: [{ rollout: 10, serve: "on" }] },
  };
  const rules = { goals: { buy: { type: "custom" } }, flags };
  const edge = await startEdge(t, { rules });
  await edge.request("/", { uid: await edge.uidFor("blind", "b") });
  await edge.request("/learn");
  await edge.report([
    ...traffic("blind", "a", 300, 30, { value: 20 }),
    ...traffic("blind", "b", 150, 15, { value: 25 }),
  ]);
  await eventually(async () => assert.equal((await edge.results("blind")).health.b.unmatched, 1));
  const visitor = await startBrowser(t);
  const tab = await visitor(edge);
  await tab.goto("/_edgewise/");
  await signIn(tab);

  await t.test("the list marks what is stale or unhealthy, and descriptions stay text", async () => {
    for (const text of [hostile, "stale: it has ended", "uneven split", "a change finds nothing"])
      await sees(tab, text);
    await audit(tab, "flags");
  });

  await t.test("one key pauses, and one resumes", async () => {
    await press(tab, "Pause ramp");
    await tab.getByRole("button", { name: "Resume ramp" }).waitFor();
    assert.equal((await edge.admin("GET", "flags")).json.flags.at(-1).state, "paused");
    await tab.keyboard.press("Enter");
    await tab.getByRole("button", { name: "Pause ramp" }).waitFor();
  });

  await t.test("the slider's change is laid over a colleague's", async () => {
    await tab.getByLabel("Rollout of ramp").press("ArrowRight");
    await press(tab, "Set 11%");
    await edge.push({ ...rules, flags: { ...flags, blind: { ...flags.blind, description: "A colleague's" } } });
    await press(tab, "Publish");
    await sees(tab, "Their changes are kept");
    await publish(tab, 3);
    const { blind, ramp } = JSON.parse(await liveText(edge)).flags;
    assert.deepEqual([blind.description, ramp.rules[0].rollout], ["A colleague's", 11]);
  });

  await t.test("a clash with a colleague overwrites nothing", async () => {
    await tab.getByLabel("Rollout of ramp").press("End");
    await press(tab, "Set 100%");
    await edge.push((await liveText(edge)).replace('"rollout": 11', '"rollout": 0'));
    await press(tab, "Publish");
    await sees(tab, "Nothing was overwritten");
    await audit(tab, "clash");
    await press(tab, "Discard mine and take theirs");
    assert.match(await liveText(edge), /"rollout": 0/);
  });

  await t.test("results lead with what undermines them", async () => {
    await press(tab, "blind", "link");
    await tab.getByRole("alert").nth(1).waitFor();
    assert.match((await tab.getByRole("alert").allInnerTexts()).join(), /not split as planned.*\.gone matches nothing/);
    await audit(tab, "results-alarms");
  });

  await t.test("a bandit shows its progress, then its weights", async () => {
    await tab.goto("/_edgewise/#/flags/learner");
    for (const text of ["1 of 100", "Maturity"]) await sees(tab, text);
    await audit(tab, "bandit-early");
    await edge.report([...traffic("learner", "a", 200, 20), ...traffic("learner", "b", 200, 30)]);
    await edge.admin("POST", "learn");
    await sees(tab, "It is learning");
    // The lift's interval is still too wide to say anything, so the difference stands in for it.
    assert.match(await tab.getByLabel("Goal buy").innerText(), /\+5.0 points \(\+5\d%\)/);
    await audit(tab, "bandit");
  });

  await t.test("the raw file shows errors by line, and editing a running arm offers a new run", async () => {
    await tab.goto("/_edgewise/#/edit/file");
    const text = await liveText(edge);
    await tab.getByLabel("The rule file", { exact: true }).fill(text.replace('"default"', '"defualt"'));
    await sees(tab, "did you mean");
    await audit(tab, "raw");
    await tab.getByLabel("The rule file", { exact: true }).fill(text.replace(".gone", "h1"));
    await press(tab, "Review");
    await press(tab, "Publish");
    await press(tab, "Begin a new run");
    await sees(tab, "Counting starts afresh");
    await publish(tab, 5);
  });

  await t.test("the toolbar is for holders of a preview link alone, and switches variants", async () => {
    await tab.goto("/_edgewise/#/flags/ramp");
    await press(tab, "Link to on");
    const [link, site] = [
      await tab.getByRole("link", { name: "Open on on the site" }).getAttribute("href"),
      await visitor(edge),
    ];
    await site.goto("/ramp");
    assert.equal(await site.locator("edgewise-toolbar").count(), 0);
    await site.goto(link);
    await sees(site, "forced by a preview");
    assert.deepEqual([site.url(), await site.innerText("h1")], [`${edge.url}/ramp`, "Ramped"]);
    assert.equal(await site.$eval("h1", (h1) => getComputedStyle(h1).outlineStyle), "dashed");
    await audit(site, "toolbar");
    await site.getByLabel("ramp").selectOption("off");
    await sees(site, "Original");
    await site.goto("/elsewhere");
    await sees(site, "forced on other pages");
    await press(site, "End preview");
    await site.waitForURL("**/*ew_preview=0");
    assert.equal(await site.locator("edgewise-toolbar").count(), 0);
  });

  await t.test("the site's own scripts can neither frame the console nor reach it as its opener", async () => {
    const site = await visitor(edge);
    await site.goto("/");
    const popup = site.context().waitForEvent("page");
    await site.evaluate(() => void (window.opened = open("/_edgewise/")));
    await (await popup).getByLabel("Admin token").waitFor();
    const reached = await site.evaluate(async () => {
      const frame = document.body.appendChild(Object.assign(document.createElement("iframe"), { src: "/_edgewise/" }));
      await new Promise((loaded) => frame.addEventListener("load", loaded));
      return [frame.contentDocument !== null, !opened.closed];
    });
    assert.deepEqual(reached, [false, false]);
  });

  await t.test("a worker that is down is said to be", async () => {
    await edge.stop();
    await press(tab, "History", "link");
    await sees(tab, "The worker cannot be reached");
    await audit(tab, "down");
  });
});

test("on ADMIN_HOST a reload keeps the token, where the site's scripts cannot read it", async (t) => {
  const edge = await startEdge(t, { rules: {}, variables: { ADMIN_HOST: "127.0.0.1" } });
  const tab = await (await startBrowser(t))(edge);
  await tab.goto("/_edgewise/");
  await signIn(tab);
  await press(tab, "Team", "link");
  await sees(tab, "Add token");
  await tab.reload();
  await sees(tab, "Add token");

  await tab.goto("/");
  const [state, stored] = await tab.evaluate(() => [history.state, Object.values(sessionStorage).join()]);
  assert.equal(state, null);
  assert.doesNotMatch(stored + String.fromCharCode(...stored.split(",")), /admin-token/);
  await tab.goto("/_edgewise/");
  await signIn(tab);
  await press(tab, "Team", "link");
  await press(tab, "Sign out");
  await tab.goBack();
  await tab.reload();
  await tab.getByLabel("Admin token").waitFor();
});
