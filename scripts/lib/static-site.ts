// A plain file server on loopback: the origin of the demo site and of built apps.
import { createHash } from "node:crypto";
import fs from "node:fs";
import http from "node:http";
import type { AddressInfo } from "node:net";
import path from "node:path";

const TYPES: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".css": "text/css",
  ".js": "text/javascript",
  ".json": "application/json",
  ".svg": "image/svg+xml",
};

export interface Listening {
  url: string;
  close(): void;
}

export async function listen(server: http.Server): Promise<Listening> {
  await new Promise<void>((ready) => server.listen(0, "127.0.0.1", ready));
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { url, close: () => server.close().closeAllConnections() };
}

/** `fallback` names the file for paths that have none, as an app with a router of its own needs. */
export function files(folder: string, fallback?: string): http.RequestListener {
  return (request, response) => {
    const asked = path.join(folder, path.posix.normalize(request.url?.split("?")[0] ?? "/"));
    const candidates = [asked, `${asked.replace(/[/\\]$/, "")}.html`, path.join(asked, "index.html")];
    if (fallback) candidates.push(path.join(folder, fallback));
    const file = candidates.find(
      (name) => name.startsWith(folder) && fs.existsSync(name) && fs.statSync(name).isFile(),
    );
    if (!file) return void response.writeHead(404, { "content-type": "text/plain" }).end("Not found\n");
    const body = fs.readFileSync(file);
    const etag = `"${createHash("sha256").update(body).digest("hex").slice(0, 16)}"`;
    const headers = {
      "content-type": TYPES[path.extname(file)] ?? "application/octet-stream",
      "cache-control": "no-cache",
      etag,
    };
    if (request.headers["if-none-match"] === etag) response.writeHead(304, headers).end();
    else response.writeHead(200, headers).end(body);
  };
}

/** For a program that must be told its port. */
export async function freePort(): Promise<string> {
  const probe = await listen(http.createServer());
  probe.close();
  return new URL(probe.url).port;
}
