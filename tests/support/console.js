// The console, as its user. With SCREENSHOTS naming a folder, each screen that is audited is saved there too.
import assert from "node:assert/strict";
import axe from "axe-core";
import { SECRETS } from "./edge.js";
import { eventually } from "./http.js";

const LOOKS = [
  ["light", { width: 1280, height: 800 }],
  ["dark", { width: 390, height: 760 }],
  // The same colours and layouts, crossed, are only for the eye.
  ...(process.env.SCREENSHOTS
    ? [
        ["dark", { width: 1280, height: 800 }],
        ["light", { width: 390, height: 760 }],
      ]
    : []),
];

/** Holds the screen to axe-core's rules and to the window's width: light on a desktop, dark on a phone. */
export async function audit(tab, name) {
  await tab.evaluate(axe.source);
  await tab.locator(".loading").first().waitFor({ state: "detached" });
  for (const [colorScheme, size] of LOOKS.toReversed()) {
    await tab.emulateMedia({ colorScheme });
    await tab.setViewportSize(size);
    const { violations } = await tab.evaluate(() => axe.run({ preload: false }));
    if (process.env.SCREENSHOTS)
      await tab.screenshot({
        path: `${process.env.SCREENSHOTS}/${name}-${size.width}-${colorScheme}.png`,
        fullPage: true,
      });
    const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
    assert.deepEqual(
      serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
      [],
      `${name}, ${colorScheme}`,
    );
    assert.ok(
      await tab.evaluate(() => document.documentElement.scrollWidth <= innerWidth),
      `${name} is wider than ${size.width}px`,
    );
  }
}

export async function signIn(tab, token = SECRETS.ADMIN_TOKEN) {
  await tab.getByLabel("Admin token").fill(token);
  await tab.keyboard.press("Enter");
}

/** By keyboard, as every step here is. */
export const press = (tab, name, role = "button") => tab.getByRole(role, { name, exact: true }).press("Enter");
export const sees = (tab, text) => tab.getByText(text).first().waitFor();

/**
 * Goes from signing in to a shipped headline by pointing and typing, as someone who writes no code would. `goal`
 * selects what visitors are to click.
 */
export async function runHeadlineTest(edge, visitor, { path, goal }) {
  const [tab, HEADLINE] = [await visitor(edge), "Pay less, today"];
  let clicks = 0;
  const click = (locator) => (clicks++, locator.click());
  const named = (where, name, role = "button") => where.getByRole(role, { name, exact: true });

  await tab.goto("/_edgewise/");
  await tab.getByLabel("Admin token").fill(SECRETS.ADMIN_TOKEN);
  await click(named(tab, "Sign in"));
  await click(named(tab, "New experiment", "link"));
  await tab.locator("input:focus").pressSequentially(edge.url + path);
  await click(named(tab, "Continue"));
  const [site] = await Promise.all([tab.context().waitForEvent("page"), click(named(tab, "Open the editor", "link"))]);
  await sees(site, "Click anything on the page");
  const before = await site.innerText("h1");
  await click(site.locator("h1"));
  await site.locator("input:focus").pressSequentially(HEADLINE);
  await sees(site, "changed before the page reaches");
  await eventually(async () => assert.equal(await site.innerText("h1"), HEADLINE));
  await click(named(site, "Pick the goal"));
  await click(site.locator(goal));
  await sees(site, "Goal: clicks on");
  // The tab may be gone before the click returns.
  await Promise.all([site.waitForEvent("close"), click(named(site, "Done")).catch(() => {})]);
  await sees(tab, "Clicks on the");
  await click(named(tab, "Start the experiment"));
  await sees(tab, "Too early to say");
  assert.ok(clicks <= 10, `${clicks} clicks`);

  const flag = tab.url().split("/").at(-1);
  const visit = async (variant) => {
    const page = await visitor(edge, { uid: await edge.uidFor(flag, variant) });
    await page.goto(path);
    return page;
  };
  const [inOriginal, inVariant] = [await visit("original"), await visit("B")];
  assert.deepEqual([await inOriginal.innerText("h1"), await inVariant.innerText("h1")], [before, HEADLINE]);
  await inVariant.click(goal);
  await eventually(async () => {
    const { B, original } = (await edge.results(flag)).goals[`${flag}-click`].variants;
    assert.deepEqual([original.visitors, original.conversions, B.visitors, B.conversions], [1, 0, 1, 1]);
  });

  const crowd = Array.from({ length: 800 }, (_, index) => ({
    uid: `v${index}`,
    variant: index % 2 ? "B" : "original",
  }));
  await edge.report(crowd.map((one) => ({ type: "exposure", flag, ...one })));
  const clickers = crowd.filter((_, index) => index % 4 === 1 || index % 10 === 0);
  await edge.report(clickers.map(({ uid }) => ({ type: "goal", goal: `${flag}-click`, uid })));
  await named(tab, "Experiments", "link").click();
  await named(tab, "Ship B").click();
  await named(tab, "Publish").click();
  await sees(tab, "is published");
  await inOriginal.reload();
  assert.equal(await inOriginal.innerText("h1"), HEADLINE);
  return { tab, flag };
}
