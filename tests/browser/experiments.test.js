// The guided path and the visual editor.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";
import { DEMO_RULES, serveDemo } from "../../scripts/lib/demo-site.ts";
import { operationOf } from "../../web/console/drafts/model.ts";
import { shows, startBrowser } from "../support/browser.js";
import { audit, press, runHeadlineTest, sees, signIn } from "../support/console.js";
import { SECRETS, startEdge } from "../support/edge.js";
import { eventually, HTML, page, serve } from "../support/http.js";

test("a headline test is made by pointing and typing on the demo", async (t) => {
  const demo = await serveDemo(SECRETS.JWT_SECRET);
  t.after(demo.close);
  const edge = await startEdge(t, { rules: fs.readFileSync(DEMO_RULES, "utf8"), variables: { ORIGIN: demo.url } });
  const { tab } = await runHeadlineTest(edge, await startBrowser(t), { path: "/pricing", goal: "#choose" });
  await press(tab, "Test on /pricing", "link");
  for (const text of [
    "B is shipped",
    "says “Pay less, today” in place of the heading “Simple pricing”",
    "clearly better",
    "B has 50.1% against 20.0% for original, a lift of +151%",
  ])
    await sees(tab, text);
  await audit(tab, "shipped");
});

const PICTURE = "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' width='60' height='30'/%3E";
const SHOP = page(`<main style="max-width:600px">
  <h1 id=":r1:" class="css-1x9fq2 Title_root__a8Kq2">Shop</h1>
  <ul class="sc-bdVaJa"><li><a href="/one">Buy</a></li><li><a href="/two">Buy</a></li><li><a href="/three">Buy</a></li></ul>
  <picture><source srcset="/wide.png"><img src="${PICTURE}" srcset="/old.png 2x" alt="A boat" width="60" height="30"></picture>
  <table><tr><td><b>Cell</b></td><td><b>Cell</b></td></tr></table>
  <button onclick="this.after(Object.assign(document.createElement('h2'), { textContent: 'Made later' }))">More</button>
  </main><script>document.querySelector("ul").before(document.createElement("ul"))</script>`);

test("the visual editor", async (t) => {
  const strict = { ...HTML, "content-security-policy": "script-src 'self' 'unsafe-inline'; frame-ancestors 'none'" };
  const edge = await startEdge(t, { rules: {}, site: { "/shop": serve(SHOP, strict) } });
  const visitor = await startBrowser(t);
  const tab = await visitor(edge);
  await tab.goto("/_edgewise/#/drafts");
  await signIn(tab);
  await tab.getByLabel("The page's address").fill("https://elsewhere.example/shop");
  await press(tab, "Continue");
  await sees(tab, `This console is for pages of ${edge.url}`);
  await audit(tab, "new-experiment");
  await tab.getByLabel("The page's address").fill("/shop");
  await press(tab, "Continue");
  await sees(tab, "Variant B changes nothing yet");
  await audit(tab, "draft-empty");
  const [site] = await Promise.all([tab.context().waitForEvent("page"), press(tab, "Open the editor", "link")]);
  await sees(site, "Click anything on the page");
  const saved = async () => (await edge.admin("GET", "drafts")).json.drafts[0];
  const changes = (check) => eventually(async () => check((await saved()).flag.variants.B.changes ?? []));

  await t.test("no token is in the page, its address or a readable cookie", async () => {
    assert.doesNotMatch(await site.evaluate(() => location.href + document.cookie), /ew_preview|admin-token/);
    assert.equal(await site.evaluate(() => opener), null);
  });

  await t.test("retypes without a generated name, and undoes", async () => {
    await site.click("h1");
    await site.getByLabel("Text", { exact: true }).pressSequentially("<b>Boats</b>");
    await shows(site, "h1", "<b>Boats</b>");
    await changes(([{ selector }]) => assert.equal(selector, "main h1"));
    await audit(site, "editor");
    await site.setViewportSize({ width: 1280, height: 800 });
    await press(site, "Undo");
    await shows(site, "h1", "Shop");
    await changes((all) => assert.deepEqual(all, []));
  });

  await t.test("hides a parent, swaps a link and an image, and inserts", async () => {
    await site.click("[href='/one']");
    await press(site, "Parent");
    await press(site, "Hide it");
    await site.locator("[href='/one']").waitFor({ state: "hidden" });
    await site.click("[href='/two']");
    await site.getByLabel("Where the link leads").fill("/deal");
    await site.click("img");
    await site.getByLabel("Address of the image").fill("/new.png");
    await site.click("td + td");
    await press(site, "Child");
    await site.getByText("Add text beside it").click();
    await site.getByLabel("After it").fill("& <more>");
    await changes((all) => assert.deepEqual(all.map(operationOf), ["remove", "attributes", "image", "after"]));
    assert.deepEqual((await saved()).inBrowser, []);
  });

  await t.test("lets the page be used, and says when the browser will make a change", async () => {
    await press(site, "Use the page");
    await site.getByRole("button", { name: "More" }).first().click();
    await press(site, "Change");
    await site.click("h2");
    await sees(site, "the browser will change it");
    await site.getByLabel("Text", { exact: true }).fill("Changed later");
    await press(site, "Pick the goal");
    await site.click("[href='/three']");
    await eventually(async () => assert.match((await saved()).goal.selector, /:nth-/));
  });

  await t.test("opens at a phone's width, and neither window loses the other's edits", async () => {
    const [phone] = await Promise.all([site.waitForEvent("popup"), press(site, "Phone width")]);
    await sees(phone, "Hides the text “Buy”");
    assert.equal(await phone.evaluate(() => innerWidth), 390);
    await phone.click("h1");
    await phone.getByLabel("Text", { exact: true }).fill("From the phone");
    await changes((all) => assert.equal(all.at(-1).reword.to, "From the phone"));
    await phone.close();
    await press(site, "Change");
    await site.click("h2");
    await site.getByText("Add text beside it").click();
    await site.getByLabel("Before it").fill("From the desk");
    await changes((all) =>
      assert.deepEqual(
        all.slice(-2).map(({ reword, before }) => reword?.to ?? before),
        ["From the phone", "<p>From the desk</p>"],
      ),
    );
  });

  const isVariant = async (shown) => {
    assert.deepEqual(await shown.$$eval("a", (all) => all.map(({ pathname }) => pathname)), ["/deal", "/three"]);
    assert.deepEqual(await shown.$$eval("source,img", (all) => all.map((one) => one.media ?? one.srcset)), [
      "not all",
      "/new.png",
    ]);
    assert.deepEqual(await shown.locator("td").allInnerTexts(), ["Cell", "Cell & <more>"]);
    await shown.getByRole("button", { name: "More" }).click();
    await shows(shown, "h2", "Changed later");
  };

  await t.test("a shared link shows the draft, which no one else sees", async () => {
    await tab.bringToFront();
    // The last edit: a screen that has yet to show it may not start the draft.
    await sees(tab, "From the desk");
    await sees(tab, "is made by the page's scripts");
    await press(tab, "Share");
    await audit(tab, "draft");
    const friend = await visitor(edge);
    await friend.goto("/shop");
    assert.equal(await friend.locator("a").count(), 3);
    await friend.goto(await tab.getByLabel("Anyone with this link").inputValue());
    await sees(friend, "a draft, which visitors do not see");
    await isVariant(friend);
  });

  await t.test("the goal is the same link in both variants, though one hides a link before it", async () => {
    await tab.getByRole("button", { name: "Start the experiment" }).click();
    await sees(tab, "Too early to say");
    for (const variant of ["original", "B"]) {
      for (const link of ["[href='/three']", "[href='/two'],[href='/deal']"]) {
        const shown = await visitor(edge, { uid: await edge.uidFor("shop-1", variant) });
        await shown.goto("/shop");
        if (variant === "B") await isVariant(shown);
        await Promise.all([shown.waitForURL((url) => url.pathname !== "/shop"), shown.click(link)]);
      }
    }
    await eventually(async () => {
      const { B, original } = (await edge.results("shop-1")).goals["shop-1-click"].variants;
      assert.deepEqual([original.visitors, original.conversions, B.visitors, B.conversions], [2, 1, 2, 1]);
    });
  });
});
