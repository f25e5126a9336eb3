// Someone who writes no code, doing a job in the console and the visual editor. Their clicks are counted.
import assert from "node:assert/strict";
import { sees, signIn } from "./console.js";

const MOST_CLICKS = 14;

/** Signs in. Going to a field counts as a click, and so does choosing a file. */
export async function startJob(context, edge, visitor, options) {
  const tab = await visitor(edge, options);
  await tab.goto("/_edgewise/");
  await signIn(tab);
  let clicks = 0;
  const job = {
    tab,
    click: (locator, more) => (clicks++, locator.click(more)),
    press: (where, name, role = "button") => job.click(where.getByRole(role, { name, exact: true })),
    tick: (label) => job.click(tab.getByLabel(label)),
    async fill(where, label, value) {
      clicks++;
      const field = where.getByLabel(label).and(where.locator("input"));
      await field.fill(value);
      await field.blur();
    },
    async upload(site, file) {
      clicks += 2;
      await site.getByLabel("Upload a picture").setInputFiles(file);
    },
    /** Into the field that has the focus, whose text is selected. */
    type: (where, text) => where.locator("input:focus").pressSequentially(text),
    async begin(path, kind) {
      await job.press(tab, "New experiment", "link");
      await job.type(tab, edge.url + path);
      if (kind) await job.tick(kind);
    },
    async openEditor() {
      const opened = tab.context().waitForEvent("page");
      await job.press(tab, "Open the editor", "link");
      const site = await opened;
      await sees(site, "Click anything on the page");
      return site;
    },
    async pickGoal(site, selector) {
      await job.press(site, "Pick the goal");
      await job.click(site.locator(selector));
      await sees(site, "Goal: clicks on");
    },
    /** Leaves the editor, and waits until the console shows this of its work. */
    async done(site, words) {
      // The tab may be gone before the click returns.
      await Promise.all([site.waitForEvent("close"), job.press(site, "Done").catch(() => {})]);
      await sees(tab, words);
    },
    /** Gives the flag's name. */
    async start(button = "Start the experiment") {
      await job.press(tab, button);
      await tab.waitForURL(/#\/flags\/./);
      assert.ok(clicks <= MOST_CLICKS, `${clicks} clicks`);
      context.diagnostic(`${clicks} clicks`);
      return tab.url().split("/").at(-1);
    },
    async visit(flag, variant, path) {
      const page = await visitor(edge, { uid: await edge.uidFor(flag, variant) });
      await page.goto(path);
      return page;
    },
  };
  return job;
}

/** Three pixels by two. */
export async function pictureFile(tab) {
  const url = await tab.evaluate(() =>
    Object.assign(document.createElement("canvas"), { width: 3, height: 2 }).toDataURL(),
  );
  return { name: "mine.png", mimeType: "image/png", buffer: Buffer.from(url.split(",")[1], "base64") };
}

export const looks = (page, selector, ...names) =>
  page.$eval(selector, (element, all) => all.map((name) => getComputedStyle(element)[name]), names);

/** Job 1: one word of a headline, whose markup stays. Gives a page of the variant. */
export async function rewordJob(job, { path, target, words, goal }) {
  await job.begin(path);
  await job.press(job.tab, "Continue");
  const site = await job.openEditor();
  await job.click(site.locator(target), { position: { x: 5, y: 8 } });
  await job.type(site, words);
  await job.pickGoal(site, goal);
  await job.done(site, "Clicks on the");
  await sees(job.tab, "Every change was tried on the page, and works.");
  return job.visit(await job.start(), "B", path);
}

/** Job 2: a button's colour and size. */
export async function restyleJob(job, { path, button }) {
  await job.begin(path);
  await job.press(job.tab, "Continue");
  const site = await job.openEditor();
  await job.click(site.locator(button));
  await job.fill(site, "Background", "#00aa00");
  await job.fill(site, "Text size", "24");
  await job.pickGoal(site, button);
  await job.done(site, "Clicks on the");
  const page = await job.visit(await job.start(), "B", path);
  assert.deepEqual(await looks(page, button, "backgroundColor", "fontSize"), ["rgb(0, 170, 0)", "24px"]);
  return page;
}

/** Job 5: a picture from the user's disk. */
export async function uploadJob(job, { path, image, goal }) {
  await job.begin(path);
  await job.press(job.tab, "Continue");
  const site = await job.openEditor();
  await job.click(site.locator(image), { force: true });
  await job.upload(site, await pictureFile(site));
  await sees(site, "Shows an uploaded picture");
  await job.pickGoal(site, goal);
  await job.done(site, "Clicks on the");
  const page = await job.visit(await job.start(), "B", path);
  await page.waitForFunction((selector) => {
    const { currentSrc, naturalWidth } = document.querySelector(selector);
    return currentSrc.includes("/_edgewise/images/") && naturalWidth > 0;
  }, image);
  return page;
}
