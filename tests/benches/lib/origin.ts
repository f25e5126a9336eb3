// The one server that every contender's outbound requests reach. It stands in for KV too.
import http from "node:http";
import { Readable } from "node:stream";
import zlib from "node:zlib";
import { listen, type Listening } from "../../../scripts/lib/static-site.ts";
import { card, type Page } from "./pages.ts";

export const FILE: Buffer = Buffer.alloc(100 * 1024, "not html ");
const MEGABYTE = Buffer.from(Array.from({ length: 2000 }, (_, index) => card(index)).join("")).subarray(0, 1_000_000);

const CARDS = Array.from({ length: 60 }, (_, index) => card(index).replace(/<img.*?>/, "")).join("");

/** A page with a style sheet and a script, as most have. With `mountPoint` as its id, it looks like one that hydrates. */
const styled = (mountPoint: string): Buffer =>
  zlib.gzipSync(`<!doctype html><html><head><meta charset="utf-8"><link rel="stylesheet" href="/site.css">
    <script type="module" src="/site.js"></script></head><body><div id="${mountPoint}"><h1>A heading</h1>${CARDS}</div></body></html>`);

/**
 * Serves `/pages/N`, the same gzipped and in chunks as `/gzipped/N`, `/welcome`, `/file.png`, `/megabytes/N`, and
 * `/styled/plain` and `/styled/hydrating` with their files.
 */
export function serveOrigin(pages: Page[]): Promise<Listening> {
  const stored = new Map<string, Buffer>();
  const gzipped = pages.map(({ bytes }) => zlib.gzipSync(bytes));
  const server = http.createServer(async (request, response) => {
    const [, kind, name = ""] = request.url!.split(/[/?]/);
    const [html, key] = [{ "content-type": "text/html; charset=utf-8" }, `${request.headers["x-kv"]} ${kind}`];
    const whole = (headers: object, body: Buffer): unknown =>
      response.writeHead(200, { ...headers, "content-length": body.length }).end(body);
    if (kind === "pages") return whole(html, pages[Number(name)]!.bytes);
    if (kind === "gzipped")
      return response.writeHead(200, { ...html, "content-encoding": "gzip" }).end(gzipped[Number(name)]);
    // Locally nothing compresses a rewritten page again, unless the origin forbids changing its encoding.
    const zipped = { ...html, "content-encoding": "gzip", "cache-control": "no-transform" };
    if (kind === "styled") return whole(zipped, styled(name === "plain" ? "page" : "root"));
    if (kind === "site.css")
      return whole({ "content-type": "text/css" }, Buffer.from("h1{font-size:6em}".padEnd(10_000)));
    if (kind === "site.js") return whole({ "content-type": "text/javascript" }, Buffer.alloc(30_000, " "));
    if (kind === "welcome") return whole(html, Buffer.from("<p>Welcome"));
    if (kind === "file.png") return whole({ "content-type": "image/png" }, FILE);
    if (kind === "megabytes")
      return Readable.from(Array.from({ length: Number(name) }, () => MEGABYTE)).pipe(response.writeHead(200, html));
    const body = Buffer.concat(await request.toArray());
    // What is left is KV, and the events that Optimizely posts.
    if (request.method === "PUT") stored.set(key, body);
    return request.method === "GET" && !stored.has(key) ? response.writeHead(404).end() : response.end(stored.get(key));
  });
  server.keepAliveTimeout = 600_000;
  return listen(server);
}
