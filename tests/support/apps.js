// The apps in fixtures/apps, built for production, and a watch on every frame that they show.
import fs from "node:fs";
import path from "node:path";
import { installedCopy } from "../../scripts/lib/installed-copy.ts";
import { dist, run } from "../../scripts/lib/shell.ts";
import { digestOf, whenStale } from "../../scripts/lib/stamp.ts";

export const QUIET = { NEXT_TELEMETRY_DISABLED: "1", NG_CLI_ANALYTICS: "false" };

/** The folder of the built app. */
export async function builtApp(name) {
  const [source, usesAdapter] = [`fixtures/apps/${name}`, name === "next"];
  const folder = installedCopy(source);
  await whenStale(path.join(folder, "stamp"), digestOf([source, ...(usesAdapter ? ["dist/react.js"] : [])]), () => {
    if (usesAdapter) {
      const adapter = path.join(folder, "node_modules", "edgewise");
      fs.cpSync(path.join(dist, "react.js"), path.join(adapter, "dist", "react.js"));
      fs.cpSync("package.json", path.join(adapter, "package.json"));
    }
    run("npm", ["run", "build"], { cwd: folder, env: QUIET });
  });
  return folder;
}

/** Runs in the page. A resize observer is called after all of a frame's scripts, just before it is painted. */
function watch() {
  const [seen, shifts] = [new Set(), []];
  window.frameLog = { seen, shifts };
  const sample = () => {
    const visible = [...document.querySelectorAll("h1")].filter((h1) => h1.checkVisibility({ opacityProperty: true }));
    if (visible.length > 0) seen.add(visible.map((h1) => h1.innerText).join(" and "));
  };
  const beforePaint = new ResizeObserver(sample);
  const everyFrame = () => {
    beforePaint.disconnect();
    if (document.documentElement) beforePaint.observe(document.documentElement);
    requestAnimationFrame(everyFrame);
  };
  requestAnimationFrame(everyFrame);
  new PerformanceObserver((list) => shifts.push(...list.getEntries().map(({ value }) => value))).observe({
    type: "layout-shift",
    buffered: true,
  });
}

/** Gives a function that says which headings have been painted, and how far the layout moved, since it was last called. */
export async function watchFrames(tab) {
  await tab.addInitScript(watch);
  return () =>
    tab.evaluate(async () => {
      while (!document.querySelector("h1")?.checkVisibility({ opacityProperty: true }))
        await new Promise(requestAnimationFrame);
      for (let frames = 0; frames < 10; frames++) await new Promise(requestAnimationFrame);
      const { seen, shifts } = window.frameLog;
      const log = { headings: [...seen], shift: shifts.splice(0).reduce((sum, value) => sum + value, 0) };
      seen.clear();
      return log;
    });
}

/** The edge answers an app's questions late, as it does over a real network. */
export const slowEdge = (tab) =>
  tab.route("**/_edgewise/view", (route) => void setTimeout(() => route.continue().catch(() => {}), 200));
