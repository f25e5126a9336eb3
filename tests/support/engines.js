// Debian's Firefox, over WebDriver BiDi, and its WebKitGTK, over classic WebDriver. Each gives a tab with the same methods.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { aptInstall, output } from "../../scripts/lib/shell.ts";
import { freePort } from "../../scripts/lib/static-site.ts";
import { scratch } from "./files.js";
import { eventually } from "./http.js";

const PATIENCE = 60_000;

function install(packages) {
  if (packages.some((name) => output("dpkg-query", ["-Wf", "${db:Status-Status}", name]) !== "installed"))
    aptInstall(packages);
}

/** Runs a program with a home of its own, and ends it and all that it started with the test. */
async function start(context, program, args, env) {
  const home = scratch();
  const child = spawn(program, args, {
    stdio: "ignore",
    detached: true,
    env: { ...process.env, HOME: home, TMPDIR: home, LANG: "en_US.UTF-8", ...env },
  });
  await once(child, "spawn");
  context.after(() => process.kill(-child.pid, "SIGTERM"));
}

/** An expression for the function's result. That travels as JSON, which both protocols carry alike. */
const callOf = (work, argument) => `JSON.stringify([(${work})(${JSON.stringify(argument)})])`;

function centreOf(selector) {
  const { x, y, width, height } = document.querySelector(selector).getBoundingClientRect();
  return { x: Math.round(x + width / 2), y: Math.round(y + height / 2) };
}

/** Builds a tab from what differs between the protocols. */
function tabOf({ run, perform, ...rest }) {
  const evaluate = async (work, argument) => JSON.parse(await run(callOf(work, argument)))[0];
  const click = async (selector) => {
    const actions = [
      { type: "pointerMove", ...(await evaluate(centreOf, selector)) },
      { type: "pointerDown", button: 0 },
      { type: "pointerUp", button: 0 },
    ];
    await perform([{ type: "pointer", id: "mouse", actions }]);
  };
  return { ...rest, evaluate, click };
}

async function connect(url) {
  const [socket, waiting] = [new WebSocket(url), new Map()];
  await new Promise((resolve, reject) => {
    socket.addEventListener("open", resolve);
    socket.addEventListener("error", () => reject(new Error(`Firefox does not answer at ${url}`)));
  });
  socket.addEventListener("message", ({ data }) => {
    const reply = JSON.parse(data);
    waiting.get(reply.id)?.(reply);
  });
  return async (method, params) => {
    const id = waiting.size;
    const { error, message, result } = await new Promise((resolve) => {
      waiting.set(id, resolve);
      setTimeout(resolve, PATIENCE, { error: "timeout", message: "no reply" }).unref();
      socket.send(JSON.stringify({ id, method, params }));
    });
    if (error) throw new Error(`${method}: ${error}: ${message}`);
    return result;
  };
}

export async function startFirefox(context) {
  install(["firefox-esr", "fonts-liberation"]);
  const port = await freePort();
  await start(context, "firefox-esr", ["--headless", "--profile", scratch(), `--remote-debugging-port=${port}`]);
  const send = await eventually(() => connect(`ws://127.0.0.1:${port}/session`), 60);
  const { capabilities } = await send("session.new", { capabilities: {} });
  const target = await send("browsingContext.create", { type: "tab" });
  return tabOf({
    version: capabilities.browserVersion,
    goto: (url) => send("browsingContext.navigate", { ...target, url, wait: "complete" }),
    perform: (actions) => send("input.performActions", { ...target, actions }),
    async run(expression) {
      const { result, exceptionDetails } = await send("script.evaluate", { target, expression, awaitPromise: false });
      if (exceptionDetails) throw new Error(exceptionDetails.text);
      return result.value;
    },
    async onlyCookie(name, value) {
      await send("storage.deleteCookies", {});
      await send("storage.setCookie", { cookie: { name, value: { type: "string", value }, domain: "127.0.0.1" } });
    },
  });
}

export async function startWebKit(context) {
  install(["webkit2gtk-driver", "xvfb", "xauth", "fonts-liberation"]);
  const port = await freePort();
  await start(context, "xvfb-run", ["-a", "WebKitWebDriver", `--port=${port}`], { LIBGL_ALWAYS_SOFTWARE: "1" });
  const request = async (method, route, body) => {
    const options = { method, body: JSON.stringify(body), signal: AbortSignal.timeout(PATIENCE) };
    const response = await fetch(`http://127.0.0.1:${port}/${route}`, options);
    const { value } = await response.json();
    if (!response.ok) throw new Error(`${route}: ${value.error}: ${value.message}`);
    return value;
  };
  await eventually(() => request("GET", "status"), 60);
  const { sessionId, capabilities } = await request("POST", "session", { capabilities: {} });
  const send = (route, body, method = "POST") => request(method, `session/${sessionId}/${route}`, body);
  return tabOf({
    version: capabilities.browserVersion,
    goto: (url) => send("url", { url }),
    perform: (actions) => send("actions", { actions }),
    run: (expression) => send("execute/sync", { script: `return ${expression}`, args: [] }),
    /** For the host of the page that is open. */
    async onlyCookie(name, value) {
      await send("cookie", undefined, "DELETE");
      await send("cookie", { cookie: { name, value, path: "/" } });
    },
  });
}
