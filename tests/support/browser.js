// Chromium, as a visitor.
import assert from "node:assert/strict";
import { chromium } from "playwright-core";
import { chromiumPath } from "../../scripts/lib/chromium.ts";
import { BROWSER } from "./http.js";

const QUIET = [
  "--disable-gpu",
  "--disable-quic",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/** Gives a function that opens a page in a new profile. An uncaught error fails the test, unless it is `known`. */
export async function startBrowser(context, { known } = {}) {
  // A headless browser's own name makes it a bot.
  const browser = await chromium.launch({
    executablePath: chromiumPath(),
    args: [...QUIET, `--user-agent=${BROWSER}`],
  });
  const uncaught = [];
  context.after(async () => {
    const unknown = uncaught.filter((error) => !known?.test(error));
    await browser.close();
    assert.deepEqual(unknown, []);
  });
  return async (edge, { uid, cookies = {}, ...options } = {}) => {
    const profile = await browser.newContext({ baseURL: edge.url, ...options });
    profile.setDefaultTimeout(15_000);
    const jar = Object.entries({ ...cookies, ...(uid && { ew_uid: uid }) });
    await profile.addCookies(jar.map(([name, value]) => ({ name, value, url: edge.url })));
    const tab = await profile.newPage();
    tab.on("pageerror", (error) => {
      // The servers stop before the browser does, and what a page was still loading then fails.
      if (edge.isOver?.()) return;
      // An error that the browser itself makes, such as a failed import, has an empty stack.
      uncaught.push(`${tab.url()}: ${error.stack || error}`);
    });
    return tab;
  };
}

export const shows = (tab, selector, text) =>
  tab.waitForFunction(([target, wanted]) => document.querySelector(target)?.innerText === wanted, [selector, text]);

/** Moves the pointer out through the top of the window. */
export async function leaveUpward(tab) {
  await tab.mouse.move(300, 200);
  await tab.mouse.move(300, -5, { steps: 5 });
}

/** Back or Forward, a moment later: a step to another document would end the call that took it before that returned. */
export const traverse = (tab, steps) => tab.evaluate((by) => void setTimeout(() => history.go(by)), steps);
