// Every kind of change and route, with default settings, on an app that hydrates. Each app has the same pages.
import assert from "node:assert/strict";
import { shows, startBrowser } from "./browser.js";
import { experiment, gate, is, startEdge } from "./edge.js";
import { BLANK, delayEdgewise, delayReact, watchMain } from "./frames.js";
import { eventually, sleep } from "./http.js";

const changes = [
  { selector: "h1", first: true, text: "Changed" },
  { selector: "#lead", html: "<em>Rich</em>" },
  { selector: "#promo", remove: true },
  { selector: "#old", replace: "<p>New</p>" },
  { selector: "#keep", before: "<p>Before</p>" },
  { selector: "#keep", after: "<p>After</p>" },
  { selector: "#keep", prepend: "(" },
  { selector: "#keep", append: "<i>)</i>" },
  { selector: "#boxed", wrap: "<div></div>" },
  { selector: "#link", attributes: { href: "/elsewhere" } },
  { selector: "#link", addClass: "sale" },
  { selector: "#add", text: "Buy" },
];
const rules = {
  goals: { buy: { type: "click", selector: "h1", pages: ["/offer", "/checkout"] } },
  flags: {
    offer: experiment(["/offer"], { changes }, { slot: "pitch" }),
    checkout: experiment(["/checkout"], { route: { rewrite: "/checkout-short" } }, { salt: "offer" }),
    beta: {
      ...gate(["/beta"], is("ip", "192.0.2.1")),
      variants: { on: {}, off: { route: { respond: 403, html: "<main><h1>Closed</h1></main>" } } },
    },
  },
};

const offer = (count, label = "Buy") =>
  `Changed Rich New Before (Title ${count}) After Boxed Link B Title ${count} ${label} Leave`;
/** Frameworks differ in the spaces that they leave between inline elements. */
const SPACED = "main a, main button, main input { display: block }";
/** Vue has no way to excuse changed text that has an element beside it. It logs this line, and hydrates all the same. */
const VUE_NOTICE = "Hydration completed but contains mismatches.";
const isHydrationError = (text) => /hydrat|mismatch/i.test(text) && text !== VUE_NOTICE;
const besides = (frames, ...allowed) => frames.filter((text) => !allowed.includes(text));

export async function hydratingApp(t, origin) {
  const edge = await startEdge(t, { rules, variables: { ORIGIN: origin } });
  const open = await startBrowser(t);
  let last;
  const visit = async () => {
    await last?.close();
    const [tab, errors] = [await open(edge, { uid: await edge.uidFor("offer", "b") }), []];
    tab.on("console", (message) => isHydrationError(message.text()) && errors.push(message.text()));
    await tab.addInitScript((css) => (document.adoptedStyleSheets = [new CSSStyleSheet()])[0].replaceSync(css), SPACED);
    await delayEdgewise(tab);
    const [until, go] = [await watchMain(tab), (path) => tab.goto(path, { waitUntil: "networkidle" })];
    last = tab;
    return { tab, errors, until, go };
  };
  const counted = (flag, expected) =>
    eventually(async () => {
      const { a, b } = (await edge.results(flag)).goals.buy.variants;
      assert.deepEqual([a.visitors, b.visitors, b.conversions], [0, ...expected]);
    });
  const PLAIN = "Plain offer checkout beta";

  await t.test("every change is there with JavaScript off", async () => {
    const tab = await open(edge, { uid: await edge.uidFor("offer", "b"), javaScriptEnabled: false });
    await tab.goto("/offer");
    assert.equal((await tab.innerText("main")).replace(/\s/g, ""), offer(0).replace(/\s/g, ""));
  });

  await t.test("they hold through hydration and later renders, and the app works", async () => {
    const { tab, errors, until, go } = await visit();
    await go("/offer");
    assert.deepEqual(await until(offer(0)), []);
    await tab.click("#count");
    assert.deepEqual(await until(offer(1)), [offer(0)]);
    assert.equal(await tab.locator("#link.odd.sale[href='/elsewhere']").count(), 1);
    await tab.click("#add");
    assert.deepEqual(await until(offer(1, "Added")), [offer(1)]);
    await tab.click("#to-plain");
    assert.deepEqual(await until(PLAIN), [offer(1, "Added")]);
    assert.deepEqual(errors, []);
  });

  await t.test("what cannot be made safe is left alone, and health says so", () =>
    eventually(async () => {
      const { details } = (await edge.results("offer")).health.b;
      assert.match(details.map(({ detail }) => detail).join(), /^`#boxed` was left alone: a framework hydrates[^`]*$/);
    }),
  );

  await t.test("a link from a page without a flag, and Back, give the page and the count of a load", async () => {
    const { tab, until, go } = await visit();
    await go("/plain");
    await tab.click("#to-offer");
    assert.deepEqual(besides(await until(offer(0)), PLAIN, BLANK), []);
    await tab.click("h1");
    await counted("offer", [3, 1]);
    await tab.click("#to-plain");
    assert.deepEqual(await until(PLAIN), [offer(0)]);
    await tab.goBack();
    assert.deepEqual(besides(await until(offer(0)), PLAIN, BLANK), []);
  });

  await t.test("a rewrite keeps its address and its goals, by load and by link", async () => {
    for (const [index, start] of ["/checkout", "/plain"].entries()) {
      const { tab, errors, until, go } = await visit();
      await go(start);
      if (start === "/plain") await tab.click("#to-checkout");
      assert.deepEqual(besides(await until("Checkout B"), PLAIN, BLANK), []);
      await tab.waitForLoadState("networkidle");
      await eventually(() => assert.equal(tab.url(), `${edge.url}/checkout`));
      await tab.click("h1");
      await counted("checkout", [index + 1, index + 1]);
      await tab.evaluate(() => (location.hash = "anchor"));
      assert.deepEqual([await until("Checkout B"), tab.url(), errors], [[], `${edge.url}/checkout#anchor`, []]);
    }
  });

  await t.test("a rewrite holds when the app starts long after the page has loaded", async () => {
    const { tab, errors, until } = await visit();
    await delayReact(tab);
    // Longer than Edgewise waits for a framework that leaves no trace.
    const arrival = sleep(4500);
    const isTheApps = ({ pathname }) => pathname.endsWith(".js") && !pathname.startsWith("/_edgewise/");
    await tab.route(isTheApps, (route) => arrival.then(() => route.continue()).catch(() => {}));
    await tab.goto("/checkout", { waitUntil: "networkidle" });
    await eventually(() => assert.equal(tab.url(), `${edge.url}/checkout`));
    assert.deepEqual([await until("Checkout B"), errors], [[], []]);
  });

  await t.test("a link meets a gate, and Back leaves it", async () => {
    const { tab, until, go } = await visit();
    await go("/plain");
    await tab.click("#to-beta");
    assert.deepEqual(besides(await until("Closed"), PLAIN, BLANK), []);
    await tab.goBack();
    await shows(tab, "h1", "Plain");
  });
}
