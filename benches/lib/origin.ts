// The one server that every contender's outbound requests reach. It stands in for KV too.
import http from "node:http";
import { Readable } from "node:stream";
import { listen, type Listening } from "../../scripts/lib/static-site.ts";
import { card, type Page } from "./pages.ts";

export const FILE: Buffer = Buffer.alloc(100 * 1024, "not html ");
const MEGABYTE = Buffer.from(Array.from({ length: 2000 }, (_, index) => card(index)).join("")).subarray(0, 1_000_000);

/** Serves `/pages/N`, the same with no length as `/chunked/N`, `/welcome`, `/file.png` and `/megabytes/N`. */
export function serveOrigin(pages: Page[]): Promise<Listening> {
  const stored = new Map<string, Buffer>();
  const server = http.createServer(async (request, response) => {
    const [, kind, name = ""] = request.url!.split(/[/?]/);
    const [html, key] = [{ "content-type": "text/html; charset=utf-8" }, String(request.headers["x-kv"])];
    const whole = (headers: object, body: Buffer): unknown =>
      response.writeHead(200, { ...headers, "content-length": body.length }).end(body);
    if (kind === "pages") return whole(html, pages[Number(name)]!.bytes);
    if (kind === "chunked") return response.writeHead(200, html).end(pages[Number(name)]!.bytes);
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
