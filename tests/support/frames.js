// What a visitor reads in each frame that is painted, across loads.
import { eventually, sleep } from "./http.js";

export const BLANK = "(blank)";

/** Runs in the page. A resize observer is called after all of a frame's scripts, just before it is painted. */
function watch(blank) {
  let last;
  const beforePaint = new ResizeObserver(() => {
    const main = document.querySelector("main");
    const text = main?.checkVisibility({ opacityProperty: true }) ? main.innerText : main && blank;
    if (text && text !== last) void window.painted((last = text).replace(/\s+/g, " ").trim());
  });
  const everyFrame = () => {
    beforePaint.disconnect();
    if (document.documentElement) beforePaint.observe(document.documentElement);
    requestAnimationFrame(everyFrame);
  };
  everyFrame();
}

/**
 * Gives a function that waits until `main` reads `last`, and a little longer, and then gives every other text that it
 * has had since the call before. The start of `last` is left out, since a page may be painted as it arrives.
 * The watch keeps the tab busy, so close that when it has served.
 */
export async function watchMain(tab) {
  const frames = [];
  await tab.exposeFunction("painted", (text) => void (frames.at(-1) === text || frames.push(text)));
  await tab.addInitScript(watch, BLANK);
  return async (last) => {
    const arrived = () => {
      if (frames.at(-1) !== last) throw new Error(`wanted "${last}", saw ${frames.join(" > ")}`);
    };
    await eventually(arrived, 10);
    await sleep(250);
    arrived();
    return [...new Set(frames.splice(0, frames.length, last))].filter((text) => !last.startsWith(text));
  };
}

/** Edgewise's files and answers come late, as over a slow network. */
export const delayEdgewise = (tab, milliseconds = 300) =>
  tab.route("**/_edgewise/**", (route) => void setTimeout(() => route.continue().catch(() => {}), milliseconds));

/** Each of React's tasks comes frames late, as on a busy phone. Its scheduler posts itself a message for each. */
export const delayReact = (tab) =>
  tab.addInitScript(() => {
    const { postMessage } = MessagePort.prototype;
    MessagePort.prototype.postMessage = function (...message) {
      setTimeout(() => postMessage.apply(this, message), 100);
    };
  });
