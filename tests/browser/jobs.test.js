// A marketer's usual jobs, each done through the screens alone and then seen as a visitor.
import assert from "node:assert/strict";
import test from "node:test";
import { shows, startBrowser } from "../support/browser.js";
import { audit, sees } from "../support/console.js";
import { experiment, startEdge } from "../support/edge.js";
import { looks, restyleJob, rewordJob, startJob, uploadJob } from "../support/guided.js";
import { eventually, serve } from "../support/http.js";

const OLD = "data:image/svg+xml,%3Csvg%20xmlns='http://www.w3.org/2000/svg'%20width='90'%20height='60'/%3E";
const layout = (main) =>
  serve(`<!doctype html><html lang="en"><head><meta charset="utf-8"><title>Tea</title><style>
    body { font: 16px sans-serif; margin: 0; background: #fff } main { max-width: 600px; padding: 16px } h1 span { color: #a30 }
    main button.btn { background: #024; color: #fff; font-size: 14px; padding: 8px 16px }
    </style></head><body><main>${main}</main></body></html>`);
const product = (name, price) =>
  layout(`<h1>${name}</h1><div class="buy-box"><button class="btn add-to-cart" id="add-${name}"
    onclick="(window.dataLayer ??= []).push({ event: 'purchase', ecommerce: { value: ${price} } })"><i>+</i> Add to cart for ${price}</button></div>`);
const SITE = {
  "/": layout(`<h1>Great tea, <span>picked today</span></h1><button class="btn"><i>+</i> Shop now</button>
    <picture><source srcset="${OLD}"><img alt="Leaves" width="90" height="60" loading="lazy" src="${OLD}"></picture>`),
  "/products/green": product("green", 9),
  "/products/black": product("black", 12),
  "/pricing": layout("<h1>Prices</h1>"),
  "/pricing-new": layout("<h1>New prices</h1>"),
  "/thanks": layout("<h1>Thanks</h1>"),
  "/growing": (request, response) => {
    const isLater = request.url.endsWith("?later");
    const banner = isLater ? "<div><div><button>Accept</button></div></div>" : "";
    const second = isLater ? '<button class="btn">Save</button>' : "";
    layout(`${banner}<div class="offer"><div>${second}<button class="btn">Order</button></div></div>`)(
      request,
      response,
    );
  },
  "/awkward":
    layout(`<h1>Awkward</h1><div class="slides"><div class="slide"><h2>First</h2></div><div class="slide"><h2>Last</h2></div></div>
    <form><button class="btn" disabled style="pointer-events: none">Sold out</button></form>
    <button class="more" onclick="offer.showModal()">Offer</button><dialog id="offer"><h3>Ten off</h3></dialog>
    <script>const all = document.querySelector(".slides"); all.prepend(all.lastElementChild.cloneNode(true))</script>`),
};

test("without code, a marketer", async (suite) => {
  const visitor = await startBrowser(suite);
  const does = (name, work, { rules = {}, ...options } = {}) =>
    suite.test(name, async (t) => {
      const edge = await startEdge(t, { rules, site: SITE });
      await work(await startJob(t, edge, visitor, options), edge);
    });

  await does("changes one word of a headline", async (job) => {
    const page = await rewordJob(job, { path: "/", target: "h1", words: "Fresh tea,", goal: "button.btn" });
    assert.equal(await page.innerHTML("h1"), "Fresh tea, <span>picked today</span>");
    await sees(job.tab, "who reach “Clicks on the button");
    assert.doesNotMatch(await job.tab.innerText("main"), /home-1/);
  });

  await does("changes a button's colour and size", (job) => restyleJob(job, { path: "/", button: "button.btn" }));

  await does("rewords a button on all product pages, and measures revenue", async (job, edge) => {
    await job.begin("/products/green", "pages like this one");
    await audit(job.tab, "new-alike");
    await job.press(job.tab, "Continue");
    const site = await job.openEditor();
    await job.click(site.locator(".add-to-cart i"));
    await job.type(site, "Buy now for 9");
    await sees(site, "Says “Buy now” in place of “Add to cart”");
    await audit(site, "editor-button");
    await job.done(site, "Says “Buy now”");
    await job.tick("Spend more");
    await job.tick("more errors");
    await sees(job.tab, "Every change was tried on the page, and works.");
    await audit(job.tab, "draft-revenue");
    const flag = await job.start();
    const page = await job.visit(flag, "B", "/products/black");
    assert.equal(await page.innerHTML("button"), "<i>+</i> Buy now for 12");
    await page.click("button");
    await eventually(async () => {
      const { goals } = await edge.results(flag);
      assert.deepEqual(
        [goals[`${flag}-revenue`].variants.B.value.total, goals[`${flag}-errors`].guardrail],
        [12, true],
      );
    });
  });

  await does("tests two addresses", async (job) => {
    await job.begin("/pricing", "two addresses");
    await job.fill(job.tab, "The other page", "/pricing-new");
    await job.press(job.tab, "Continue");
    await job.fill(job.tab, "The page that they should reach", "/thanks");
    await sees(job.tab, "Every change was tried on the page, and works.");
    await audit(job.tab, "draft-addresses");
    const preview = await job.tab.context().newPage();
    await preview.goto(await job.tab.getByRole("link", { name: "Preview" }).getAttribute("href"));
    await shows(preview, "h1", "New prices");
    const flag = await job.start();
    await shows(await job.visit(flag, "B", "/pricing"), "h1", "New prices");
    await shows(await job.visit(flag, "original", "/pricing"), "h1", "Prices");
  });

  await does("uses a picture from their disk", (job) =>
    uploadJob(job, { path: "/", image: "img", goal: "button.btn" }),
  );

  const timezoneId = "Asia/Tokyo";
  await does(
    "shows a banner to one campaign, through the whole of its last day",
    async (job, edge) => {
      const today = new Date().toLocaleDateString("sv", { timeZone: timezoneId });
      await job.begin("/", "to everyone");
      await job.tick("On every page");
      await job.press(job.tab, "Continue");
      const site = await job.openEditor();
      await job.press(site, "Add a banner");
      await job.type(site, "Free <delivery> & more");
      await sees(site, "Shows the banner");
      await audit(site, "editor-banner");
      await job.done(site, "Shows the banner");
      await job.fill(job.tab, "Campaign", "Spring");
      await job.fill(job.tab, "First day (Asia/Tokyo time)", today);
      await job.fill(job.tab, "Last day", today);
      await sees(job.tab, /from the campaign “Spring” get B.*until the end of/);
      await audit(job.tab, "draft-banner");
      const flag = await job.start("Publish");
      await audit(job.tab, "banner");
      const { starts, ends } = JSON.parse((await edge.admin("GET", "rules")).text).flags[flag];
      const midnight = Date.parse(`${today}T00:00+09:00`);
      assert.deepEqual([starts, ends].map(Date.parse), [midnight, midnight + 86_400_000]);
      const page = await visitor(edge);
      await page.goto("/pricing");
      assert.equal(await page.locator("body > p").count(), 0);
      await page.goto("/pricing?utm_campaign=spring");
      await shows(page, "body > p", "Free <delivery> & more");
      assert.deepEqual(await looks(page, "body > p", "textAlign", "color"), ["center", "rgb(255, 255, 255)"]);
    },
    { timezoneId },
  );

  const typo = { changes: [{ selector: "h1", reword: { from: "Great", to: "Frseh" } }] };
  const rules = { goals: { buy: { type: "custom", title: "Orders" } }, flags: { hero: experiment(["/"], typo) } };
  await does(
    "mends a typo in a running test from the rule file, and copies it",
    async (job, edge) => {
      await shows(await job.visit("hero", "b", "/"), "h1", "Frseh tea, picked today");
      await eventually(async () => assert.equal((await edge.results("hero")).visitors, 1));
      await job.press(job.tab, "hero", "link");
      await job.press(job.tab, "Edit");
      const site = await job.openEditor();
      await job.click(site.locator("h1"), { position: { x: 5, y: 8 } });
      assert.equal(await site.locator("input:focus").inputValue(), "Frseh tea,");
      await job.type(site, "Fresh tea,");
      await job.done(site, "Says “Fresh” in place of “Great”");
      await job.tick("Keep counting");
      await audit(job.tab, "draft-running");
      await job.start("Publish the changes");
      await sees(job.tab, "says “Fresh” in place of “Great”");
      assert.equal((await edge.results("hero")).visitors, 1);
      await shows(await job.visit("hero", "b", "/"), "h1", "Fresh tea, picked today");
      await job.press(job.tab, "Copy as a draft");
      await sees(job.tab, "Copy of hero");
      await sees(job.tab, "Says “Fresh” in place of “Great”");
    },
    { rules },
  );

  await does("rewords the same button after a consent banner and a second button have come", async (job) => {
    const page = await rewordJob(job, { path: "/growing", target: "main button", words: "Buy", goal: "main button" });
    await page.goto("/growing?later");
    assert.deepEqual(await page.locator("button").allInnerTexts(), ["Accept", "Save", "Buy"]);
  });

  await does("changes a cloned slide, a disabled button and a modal dialog", async (job) => {
    await job.begin("/awkward", "to everyone");
    await job.press(job.tab, "Continue");
    const site = await job.openEditor();
    await site.locator("h2").first().click();
    await job.type(site, "Final");
    await eventually(async () =>
      assert.deepEqual(await site.locator("h2").allInnerTexts(), ["Final", "First", "Final"]),
    );
    await site.getByText("Sold out").click({ force: true });
    await site.getByLabel("Text", { exact: true }).fill("Back soon");
    await site.getByText("First", { exact: true }).click();
    await site.getByLabel("Text size").fill("30");
    await site.getByRole("button", { name: "All like it (3 here)" }).click();
    await site.getByRole("button", { name: "Use the page" }).click();
    await site.click(".more");
    await site.getByRole("button", { name: "Change", exact: true }).click();
    await site.click("h3");
    await job.type(site, "Twenty off");
    await job.done(site, "“Twenty” in place of “Ten”");
    await job.start("Publish");
    const page = await job.tab.context().newPage();
    await page.goto("/awkward");
    assert.deepEqual(await page.locator("h2,h3,form").allTextContents(), [
      "Final",
      "First",
      "Final",
      "Back soon",
      "Twenty off",
    ]);
    assert.deepEqual(await looks(page, "h2", "fontSize"), ["30px"]);
  });
});
