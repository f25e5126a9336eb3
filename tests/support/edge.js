// The built worker in workerd, in front of an origin that the test supplies.
import { createHmac, randomUUID } from "node:crypto";
import fs from "node:fs";
import http from "node:http";
import { Miniflare } from "miniflare";
import { localOptions } from "../../scripts/lib/local.ts";
import { listen } from "../../scripts/lib/static-site.ts";
import { page, send, serve } from "./http.js";

export const SECRETS = { ADMIN_TOKEN: "admin-token", API_KEY: "api-key", JWT_SECRET: "jwt-secret" };
export const WITH_KEY = { authorization: `Bearer ${SECRETS.API_KEY}` };

/** An entry whose clock and storage a test can tamper with, through `edge.tamper`. */
export const TAMPERED = fs.readFileSync(new URL("tampered-entry.js", import.meta.url), "utf8");

export const base64url = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");

export function token(claims, secret = SECRETS.JWT_SECRET) {
  const signed = `${base64url({ alg: "HS256" })}.${base64url(claims)}`;
  return `${signed}.${createHmac("sha256", secret).update(signed).digest("base64url")}`;
}

export const is = (field, value) => ({ field, operator: "eq", value });
export const heading = (text) => ({ changes: [{ selector: "h1", first: true, text }] });

/** A flag that serves `on` on these pages, to everyone or to those whom `when` takes. */
export const always = (pages, on, when) => ({
  pages,
  default: "off",
  variants: { off: {}, on },
  rules: [{ when, serve: "on" }],
});

export const gate = (pages, when) => ({
  ...always(pages, {}, when),
  variants: { off: { route: { respond: 404 } }, on: {} },
});

export const experiment = (pages, b, more) => ({
  pages,
  default: "a",
  variants: { a: {}, b },
  rules: [{ split: { a: 1, b: 1 } }],
  goals: ["buy"],
  ...more,
});

const fileOf = (rules) => (typeof rules === "string" ? rules : JSON.stringify({ version: 1, ...rules }, null, 2));

/** `site` is a listener, or listeners by path; any other path gets a page with the heading "Original". */
export async function startEdge(context, { rules, site = {}, variables, ...options }) {
  const [seen, logs] = [[], []];
  const server = http.createServer((request, response) => {
    seen.push(request);
    const listener = typeof site === "function" ? site : site[request.url.split("?")[0]];
    (listener ?? serve(page("<h1>Original</h1>")))(request, response);
  });
  const origin = await listen(server);
  const configuration = (file, more) =>
    localOptions({
      rules: Buffer.from(fileOf(file)),
      variables: { ORIGIN: origin.url, ...SECRETS, ...variables, ...more },
      log: (line) => logs.push(line),
      ...options,
    });
  const worker = new Miniflare(configuration(rules));
  let stopping;
  const stop = () => (stopping ??= worker.dispose().then(origin.close, origin.close));
  let isOver = false;
  context.after(() => ((isOver = true), stop()));

  const request = (path, more) => send(edge.url, path, more);
  const admin = (method, route, body, headers) =>
    request(`/_edgewise/api/${route}`, {
      method,
      body,
      headers: { authorization: `Bearer ${SECRETS.ADMIN_TOKEN}`, ...headers },
    });
  const edge = {
    url: (await worker.ready).origin,
    origin: origin.url,
    server,
    seen,
    logs,
    stop,
    /** Whether its test has ended. */
    isOver: () => isOver,
    request,
    admin,
    push: (file, headers) => admin("PUT", "rules", fileOf(file), headers),
    results: async (flag) => (await admin("GET", `results/${flag}`)).json,
    /** Sends events as a server would. */
    report: (events) =>
      request("/_edgewise/events", {
        method: "POST",
        headers: WITH_KEY,
        body: { events: events.map((event) => ({ id: randomUUID(), ...event })) },
      }),
    /** An id that the flag gives this variant. */
    async uidFor(flag, variant) {
      for (let tries = 0; tries < 200; tries++) {
        const uid = randomUUID();
        const { flags } = (await admin("POST", "explain", { fields: { uid } })).json;
        if (flags.find((one) => one.flag === flag).variant === variant) return uid;
      }
      throw new Error(`${flag} gives no one ${variant}`);
    },
    async deploy(file, more) {
      await worker.setOptions(configuration(file, more));
      edge.url = (await worker.ready).origin;
    },
    tamper: (changes) => request("/tamper", { method: "POST", body: changes }),
  };
  return edge;
}
