// The apps in fixtures/apps, built for production, and a watch on every frame that they show.
import { spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { installedCopy } from "../../scripts/lib/installed-copy.ts";
import { dist, run } from "../../scripts/lib/shell.ts";
import { digestOf, whenStale } from "../../scripts/lib/stamp.ts";
import { freePort } from "../../scripts/lib/static-site.ts";
import { eventually } from "./http.js";

const QUIET = { NEXT_TELEMETRY_DISABLED: "1", NUXT_TELEMETRY_DISABLED: "1", NG_CLI_ANALYTICS: "false" };

const SERVERS = {
  next: ["node_modules/next/dist/bin/next", "start", "--hostname", "127.0.0.1"],
  nuxt: [".output/server/index.mjs"],
  sveltekit: ["build"],
  "react-router": ["node_modules/.bin/react-router-serve", "build/server/index.js"],
};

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

/** Starts the built app's own server, and gives its URL. */
export async function serveApp(context, name) {
  const [cwd, port] = [await builtApp(name), await freePort()];
  const env = { ...process.env, ...QUIET, HOST: "127.0.0.1", PORT: port };
  const server = spawn(process.execPath, SERVERS[name], { cwd, env, stdio: ["ignore", "ignore", "inherit"] });
  context.after(() => server.kill("SIGKILL"));
  await eventually(() => fetch(`http://127.0.0.1:${port}/plain`), 60);
  return `http://127.0.0.1:${port}`;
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
