// A client that sends a request exactly as given, and small origins for it to reach.
import http from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import zlib from "node:zlib";

export { sleep };

export const BROWSER =
  "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/150.0.0.0 Safari/537.36";

/** Resolves with the response as soon as its headers are there. */
export function open(base, path, { method = "GET", uid, cookie, headers, body } = {}) {
  const cookies = [uid && `ew_uid=${uid}`, cookie].filter(Boolean).join("; ");
  const all = { "user-agent": BROWSER, accept: "text/html", ...(cookies && { cookie: cookies }), ...headers };
  return new Promise((resolve, reject) => {
    const request = http.request(base, { path, method, headers: all, agent: false }, resolve).on("error", reject);
    if (body?.pipe) body.pipe(request);
    else request.end(body?.constructor === Object ? JSON.stringify(body) : body);
  });
}

export async function send(base, path, options) {
  const response = await open(base, path, options);
  const raw = Buffer.concat(await response.toArray());
  const inflate = { gzip: zlib.gunzipSync, br: zlib.brotliDecompressSync }[response.headers["content-encoding"]];
  const bytes = inflate && raw.length > 0 ? inflate(raw) : raw;
  const cookies = (response.headers["set-cookie"] ?? []).map((line) => /^([^=]+)=([^;]*)/.exec(line).slice(1));
  return {
    status: response.statusCode,
    headers: response.headers,
    cookies: Object.fromEntries(cookies),
    bytes,
    /** Without what Edgewise adds for its own use. */
    text: bytes.toString().replace(/<script[^>]* data-ew[ =>].*?<\/script>/g, ""),
    get json() {
      return JSON.parse(bytes.toString());
    },
  };
}

export const page = (body) =>
  `<!doctype html><html lang="en"><head><meta charset="utf-8"><title>Test</title></head><body>${body}</body></html>`;

export const HTML = { "content-type": "text/html; charset=utf-8" };

export const serve =
  (body, headers = HTML, status = 200) =>
  (_request, response) =>
    response.writeHead(status, headers).end(body);

/** Tries until `check` stops throwing, for what happens after a response. */
export async function eventually(check, seconds = 15) {
  for (const deadline = Date.now() + seconds * 1000; ; await sleep(50)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}
