// A watch on frames and errors that the origin writes into each page, since classic WebDriver cannot run a script first.
import http from "node:http";
import { listen } from "../../scripts/lib/static-site.ts";
import { startEdge } from "./edge.js";
import { BLANK } from "./frames.js";
import { eventually, page, serve, sleep } from "./http.js";

/** Runs in the page. A resize observer is called after all of a frame's scripts, just before it is painted. */
function watch(blank) {
  const { frames, errors } = (window.watched = { frames: [], errors: [] });
  addEventListener("error", ({ message }) => errors.push(message));
  addEventListener("unhandledrejection", ({ reason }) => errors.push(String(reason)));
  console.error = (...parts) => errors.push(parts.join(" "));
  const beforePaint = new ResizeObserver(() => {
    const main = document.querySelector("main");
    const isVisible = main?.checkVisibility({ opacityProperty: true });
    const text = isVisible ? main.innerText.replace(/\s+/g, " ").trim() : main && blank;
    if (text && text !== frames.at(-1)) frames.push(text);
  });
  const everyFrame = () => {
    beforePaint.disconnect();
    beforePaint.observe(document.documentElement);
    requestAnimationFrame(everyFrame);
  };
  everyFrame();
  // Engines differ in the spaces that they leave between inline elements.
  document.adoptedStyleSheets = [new CSSStyleSheet()];
  document.adoptedStyleSheets[0].replaceSync("main :is(a, button, input) { display: block; width: fit-content }");
  document.currentScript.remove();
}

const withWatch = (origin) => (request, response) => {
  const { url: path, method } = request;
  const headers = { ...request.headers, "accept-encoding": "identity" };
  const relay = async (answer) => {
    if (!answer.headers["content-type"]?.startsWith("text/html"))
      return answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    const html = Buffer.concat(await answer.toArray()).toString();
    delete answer.headers["content-length"];
    const script = `<script>(${watch})(${JSON.stringify(BLANK)})</script>`;
    response.writeHead(answer.statusCode, answer.headers).end(html.replace("</head>", () => `${script}</head>`));
  };
  request.pipe(http.request(origin, { path, method, headers }, relay).on("error", () => response.destroy()));
};

async function urlOf(context, listener) {
  const { url, close } = await listen(http.createServer(listener));
  context.after(close);
  return url;
}

/** Opens `path` as a new visitor in arm `b` of the flag `offer`. `origin` is a URL or a listener. */
export async function visitWatched(context, tab, { rules, origin, path }) {
  const site = withWatch(typeof origin === "string" ? origin : await urlOf(context, origin));
  const edge = await startEdge(context, { rules, site });
  // Cookies belong to a host, whatever the port.
  await tab.goto(await urlOf(context, serve(page(""))));
  await tab.onlyCookie("ew_uid", await edge.uidFor("offer", "b"));
  await tab.goto(edge.url + path);
  return {
    edge,
    errors: () => tab.evaluate(() => window.watched.errors),
    /** As the function that `watchMain` gives, within one document. */
    async until(last) {
      const arrived = async () => {
        const frames = await tab.evaluate(() => window.watched.frames);
        if (frames.at(-1) !== last) throw new Error(`wanted "${last}", saw ${frames.join(" > ")}`);
      };
      await eventually(arrived, 10);
      await sleep(250);
      await arrived();
      const frames = await tab.evaluate(() => window.watched.frames.splice(0, window.watched.frames.length - 1));
      return [...new Set(frames)].filter((text) => !last.startsWith(text));
    },
  };
}
