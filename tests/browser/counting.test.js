// Goals that a page could lose, variants that pause themselves, and arms before consent.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import test from "node:test";
import { shows, startBrowser } from "../support/browser.js";
import { always, experiment, heading, startEdge } from "../support/edge.js";
import { eventually, page, serve, sleep } from "../support/http.js";

const SCRIPT = { "content-type": "text/javascript" };
const script = (source) => (_, response) => response.writeHead(200, SCRIPT).end(source);
const total = (results, goal, key) =>
  Object.values(results.goals[goal].variants).reduce((sum, arm) => sum + arm[key], 0);

test("a variant whose script throws, and one whose origin fails, each pause themselves", async (t) => {
  const guarded = { guardrails: ["errors", "failures"], autoPause: true };
  const goals = {
    buy: { type: "custom" },
    errors: { type: "error" },
    failures: { type: "request", status: [500, 599], better: "lower" },
  };
  const flags = {
    throws: experiment(["/throws"], { changes: [{ script: "/broken.js" }] }, guarded),
    fails: experiment(["/fails"], { route: { rewrite: "/broken" } }, guarded),
  };
  const site = {
    "/broken.js": script("throw new Error('broken')"),
    "/broken": (_, response) => response.writeHead(500).end(),
  };
  const edge = await startEdge(t, { rules: { goals, flags }, site });
  const open = await startBrowser(t, { known: /broken/ });
  for (const flag of ["throws", "fails"]) {
    await edge.report(
      Array.from({ length: 100 }, (_, n) => ({ type: "exposure", flag, variant: "a", uid: `${flag}-${n}` })),
    );
    for (let visitors = 0; visitors < 6; visitors++) {
      const uid = await edge.uidFor(flag, "b");
      if (flag === "throws") await (await open(edge, { uid })).goto("/throws");
      else await edge.request("/fails", { headers: { cookie: `ew_uid=${uid}` } });
    }
  }
  await eventually(async () => {
    await edge.admin("POST", "learn");
    assert.deepEqual(
      (await edge.admin("GET", "flags")).json.flags.map(({ state }) => state),
      ["paused", "paused"],
    );
  });
  assert.deepEqual((await edge.results("throws")).verdict.harmed, [{ variant: "b", goal: "errors" }]);
  assert.deepEqual((await edge.results("fails")).verdict.harmed, [{ variant: "b", goal: "failures" }]);
});

test("a form counts in a shadow root, and a click though the browser script never comes", async (t) => {
  const goals = { buy: { type: "submit", selector: "form" }, go: { type: "click", selector: "a" } };
  const body =
    '<a href="/next">Go</a><div><template shadowrootmode="open"><form action="/next"><button>Send</button></form></template></div>';
  const edge = await startEdge(t, {
    rules: { goals, flags: { hero: experiment(["/"], {}, { goals: ["buy", "go"] }) } },
    site: { "/": serve(page(body)) },
  });
  const open = await startBrowser(t);
  for (const target of ["button", "a"]) {
    const tab = await open(edge);
    if (target === "a") await tab.route("**/_edgewise/assets/**", (route) => route.abort());
    await tab.goto("/");
    await tab.click(target);
  }
  await eventually(async () => {
    const results = await edge.results("hero");
    assert.deepEqual([total(results, "buy", "conversions"), total(results, "go", "conversions")], [1, 1]);
  });
});

test("before consent a visitor has an arm and nothing stored; a yes keeps it and the campaign, and a no ends it", async (t) => {
  const flags = {
    hero: experiment(
      ["/"],
      {},
      { variants: { a: {}, b: heading("B"), c: heading("C") }, rules: [{ split: { b: 1, c: 1 } }] },
    ),
    sale: always(["/sale"], heading("Sale"), { field: "campaign.name", operator: "eq", value: "spring" }),
  };
  const edge = await startEdge(t, {
    rules: { settings: { consent: { pending: "variant" } }, goals: { buy: { type: "custom" } }, flags },
  });
  const open = await startBrowser(t);
  const [agreeing, refusing] = [await open(edge), await open(edge)];
  await agreeing.goto("/?utm_campaign=spring");
  const arm = await agreeing.innerText("h1");
  await sleep(500);
  assert.deepEqual([await agreeing.context().cookies(), (await edge.results("hero")).visitors], [[], 0]);
  await agreeing.evaluate(() => edgewise.consent(true));
  await eventually(async () =>
    assert.equal((await edge.results("hero")).goals.buy.variants[arm.toLowerCase()].visitors, 1),
  );
  for (const [path, text] of [
    ["/sale", "Sale"],
    ["/", arm],
  ]) {
    await agreeing.goto(path);
    assert.equal(await agreeing.innerText("h1"), text);
  }
  await refusing.goto("/");
  await refusing.evaluate(() => edgewise.consent(false));
  await refusing.reload();
  assert.deepEqual([await refusing.innerText("h1"), (await edge.results("hero")).visitors], ["Original", 1]);
});

test("a module runs only while it has its hash", async (t) => {
  let source = "document.querySelector('h1').textContent = 'Ran'";
  const integrity = `sha384-${createHash("sha384").update(source).digest("base64")}`;
  const flags = { hero: always(["/"], { changes: [{ script: "/offer.js", integrity }] }) };
  const edge = await startEdge(t, { rules: { flags }, site: { "/offer.js": (...call) => script(source)(...call) } });
  const open = await startBrowser(t, { known: /offer\.js/ });
  const [first, second] = [await open(edge), await open(edge)];
  await first.goto("/");
  await shows(first, "h1", "Ran");
  source += ";";
  await second.goto("/", { waitUntil: "networkidle" });
  assert.equal(await second.innerText("h1"), "Original");
});

test("Stripe's links and tables get the visitor's reference, unless the site has set one", async (t) => {
  const link = (id, query) => `<a id="${id}" href="https://buy.stripe.com/x${query}" onclick="return false">Pay</a>`;
  const body = `${link("plain", "?locale=de")}${link("own", "?client_reference_id=mine")}<stripe-pricing-table></stripe-pricing-table>`;
  const rules = { goals: { buy: { type: "stripe" } }, flags: { hero: experiment(["/"], {}) } };
  const edge = await startEdge(t, {
    rules,
    site: { "/plans": serve(page(body)) },
    variables: { STRIPE_WEBHOOK_SECRET: "whsec_test" },
  });
  const tab = await (await startBrowser(t))(edge);
  await tab.goto("/plans");
  const reference = await tab.evaluate(() => edgewise.reference());
  for (const id of ["#plain", "#own"]) await tab.click(id);
  assert.match(reference, /^ew1_/);
  assert.deepEqual(await tab.evaluate(() => [plain.search, own.search]), [
    `?locale=de&client_reference_id=${reference}`,
    "?client_reference_id=mine",
  ]);
  assert.equal(await tab.getAttribute("stripe-pricing-table", "client-reference-id"), reference);
});
