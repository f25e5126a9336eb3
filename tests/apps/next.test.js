import assert from "node:assert/strict";
import test from "node:test";
import { serveApp, slowEdge, watchFrames } from "../support/apps.js";
import { leaveUpward, shows, startBrowser } from "../support/browser.js";
import { runHeadlineTest } from "../support/console.js";
import { always, experiment, gate, is, startEdge } from "../support/edge.js";
import { delayReact } from "../support/frames.js";
import { hydratingApp } from "../support/hydrating.js";
import { eventually } from "../support/http.js";

// With one salt, a visitor is in the same arm of all three.
const rules = {
  goals: { buy: { type: "custom" } },
  flags: {
    hero: experiment(["/"], {}, { slot: "hero" }),
    plans: experiment(["/pricing"], {}, { slot: "plans", salt: "hero" }),
    checkout: experiment(["/checkout"], { route: { rewrite: "/checkout-short" } }, { salt: "hero" }),
    beta: {
      ...gate(["/beta/*"], is("ip", "192.0.2.1")),
      variants: { on: {}, off: { route: { respond: 403, html: "<h1>Closed</h1>" } } },
    },
    menu: always(["/*"], { changes: [{ slot: "menu", order: ["beta", "pricing"] }] }),
    theme: { ...always(undefined, { value: "dark" }), client: true },
  },
};

test("Next.js with the App Router", async (t) => {
  const origin = await serveApp(t, "next");
  const edge = await startEdge(t, { rules, variables: { ORIGIN: origin } });
  const visitor = await startBrowser(t);

  for (const [arm, step] of [
    ["a", "1"],
    ["b", "10"],
  ]) {
    const [tab, errors, letter] = [await visitor(edge, { uid: await edge.uidFor("hero", arm) }), [], arm.toUpperCase()];
    tab.on(
      "console",
      (message) =>
        message.type() === "error" && !message.location().url.includes("/beta") && errors.push(message.text()),
    );
    const frames = await watchFrames(tab);
    await slowEdge(tab);
    const counted = async (flag) => (await edge.results(flag)).health[arm].visitors;

    await t.test(`arm ${arm} is the only one sent, hydrates, and is interactive`, async () => {
      const html = await (await tab.goto("/")).text();
      assert.deepEqual(
        html.match(/<h1[^>]*>[^<]*/g).map((tag) => tag.split(">")[1]),
        [`Home ${letter}`],
      );
      await tab.click("[data-ready=true][data-theme=dark]");
      await shows(tab, "button", step);
      assert.deepEqual(await frames(), { headings: [`Home ${letter}`], shift: 0 });
      assert.deepEqual(await tab.locator("nav a").allInnerTexts(), ["Beta", "Pricing", "Home", "Checkout"]);
      await eventually(
        async () => (await leaveUpward(tab), assert.equal(await tab.getAttribute("button", "data-leaving"), "true")),
      );
    });

    await t.test(`arm ${arm} counts when a page is shown, not when it is prefetched`, async () => {
      await tab.hover("text=Pricing");
      await eventually(async () => assert.equal((await edge.results("hero")).goals.buy.variants[arm].conversions, 1));
      assert.deepEqual([await counted("plans"), await counted("checkout")], [0, 0]);
      await tab.click("text=Pricing");
      await shows(tab, "h1", `Pricing ${letter}`);
      assert.deepEqual((await frames()).headings, [`Home ${letter}`, `Pricing ${letter}`]);
      await eventually(async () => assert.equal(await counted("plans"), 1));
    });

    await t.test(`arm ${arm} of a rewritten route is the same by link as by reload`, async () => {
      await tab.click("nav >> text=Checkout");
      await shows(tab, "h1", `Checkout ${letter}`);
      assert.deepEqual(
        [(await frames()).headings, tab.url()],
        [[`Pricing ${letter}`, `Checkout ${letter}`], `${edge.url}/checkout`],
      );
      await eventually(async () => assert.equal(await counted("checkout"), 1));
      await tab.reload();
      assert.deepEqual([(await frames()).headings, tab.url()], [[`Checkout ${letter}`], `${edge.url}/checkout`]);
    });

    await t.test(`arm ${arm} meets a gate by link as by reload, and has met no error`, async () => {
      await tab.click("text=Beta");
      await shows(tab, "h1", "Closed");
      assert.equal((await tab.reload()).status(), 403);
      assert.deepEqual(errors, []);
    });
  }

  await t.test("decisions that were fetched ahead are in a page's first frame, however busy React is", async () => {
    const tab = await visitor(edge, { uid: await edge.uidFor("hero", "b") });
    const frames = await watchFrames(tab);
    await delayReact(tab);
    await tab.goto("/");
    await tab.waitForSelector("[data-ready=true]");
    const [answer] = await Promise.all([tab.waitForResponse("**/_edgewise/view"), tab.hover("text=Pricing")]);
    await answer.finished();
    await tab.click("text=Pricing");
    await shows(tab, "h1", "Pricing B");
    assert.deepEqual((await frames()).headings, ["Home B", "Pricing B"]);
    await tab.close();
  });

  await t.test("a Server Action's redirect meets the routes, and its answer holds no gated page", async () => {
    const tab = await visitor(edge, { uid: await edge.uidFor("hero", "b") });
    const answers = [];
    await tab.route("**/plain", async (route) => {
      if (route.request().method() !== "POST") return route.continue();
      const response = await route.fetch();
      answers.push(await response.text());
      await route.fulfill({ response });
    });
    for (const [path, heading] of [
      ["/checkout", "Checkout B"],
      ["/beta", "Closed"],
    ]) {
      await tab.goto("/plain", { waitUntil: "networkidle" });
      await tab.fill("input[name=to]", path);
      await tab.keyboard.press("Enter");
      await shows(tab, "h1", heading);
    }
    assert.deepEqual(answers, ["", ""]);
  });

  await t.test("the adapter has a goal, hides a menu's item, says how it is, and follows a live change", async () => {
    const hiding = { selector: "[data-ew-slot=menu] > [data-ew-item=checkout]", remove: true };
    const menu = always(["/*"], { changes: [{ slot: "menu", order: ["beta"] }, hiding] });
    const flags = { offer: experiment(["/extras"], {}, { slot: "offer" }), menu, theme: rules.flags.theme };
    await edge.push({ ...rules, settings: { live: true }, flags });
    const tab = await visitor(edge, { uid: await edge.uidFor("offer", "b") });
    await tab.goto("/extras");
    await shows(tab, "h1", "dark");
    assert.deepEqual(await tab.locator("nav a:visible").allInnerTexts(), ["Beta", "Home", "Pricing"]);
    await tab.click("text=Free delivery");
    await tab.click("aside button");
    await eventually(async () => assert.equal((await edge.results("offer")).goals.buy.variants.b.conversions, 1));
    for (const flag of ["theme", "menu"]) await edge.admin("POST", `flags/${flag}/pause`);
    await shows(tab, "h1", "off");
    await tab.locator("nav >> text=Checkout").waitFor();
    await tab.route("**/_edgewise/view", (route) => route.abort());
    await tab.evaluate(() => edgewise.refresh());
    await shows(tab, "h1", "Failed");
    await tab.goto(`${origin}/extras`);
    await shows(tab, "h1", "Failed");
  });

  await t.test("with plain changes", (inner) => hydratingApp(inner, origin));

  await t.test("with no worker in front, the default shows and works", async () => {
    const tab = await visitor({ url: origin });
    const frames = await watchFrames(tab);
    await tab.goto("/");
    await tab.click("[data-ready=true][data-theme=plain]");
    await shows(tab, "button", "1");
    assert.deepEqual(await frames(), { headings: ["Home A"], shift: 0 });
  });
});

test("a headline test is made by pointing and typing on the Next.js app", async (t) => {
  const edge = await startEdge(t, { rules: {}, variables: { ORIGIN: await serveApp(t, "next") } });
  await runHeadlineTest(edge, await startBrowser(t), { path: "/offer", goal: "#add" });
});
