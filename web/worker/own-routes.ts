// Everything under /_edgewise/: files are served here, and the APIs by the core.
import { assets, consolePage } from "edgewise:assets";
import type { Reply } from "../generated/worker.ts";
import { type Env, loadAdminModule, wasm } from "./wasm-instance.ts";
import { catchUpTo, keepFresh, refreshPeriod } from "./rules-refresh.ts";
import { failure, linesOf, placeOf, responseOf } from "./message.ts";
import { serveImage } from "./uploaded-images.ts";

const MAX_BODY_BYTES = 1024 * 1024;
/** A stream ends before its polling uses up a request's allowance of KV reads; the client then reconnects. */
const STREAM_MS = 60 * 60_000;

/** The console shares its origin with the site's scripts, so it keeps them from framing or reaching it. */
const CONSOLE_HEADERS: Record<string, string> = {
  "content-type": "text/html; charset=utf-8",
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self' data:; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  "cross-origin-opener-policy": "noopener-allow-popups",
  "x-frame-options": "DENY",
  "x-content-type-options": "nosniff",
  "x-robots-tag": "noindex",
  "referrer-policy": "no-referrer",
  "cache-control": "no-store",
};

export async function serveOwn(request: Request, url: URL, env: Env, context: ExecutionContext): Promise<Response> {
  const path = url.pathname.slice("/_edgewise".length);
  if (path.startsWith("/assets/")) return serveAsset(url.pathname, request);
  if (path.startsWith("/images/")) return serveImage(path.slice("/images/".length), url, env, context);
  if (path === "" || path === "/") {
    const elsewhere = env.ADMIN_HOST && env.ADMIN_HOST.toLowerCase() !== url.hostname;
    if (elsewhere) return failure(404, "the console is not served on this host");
    const page = env.ADMIN_HOST
      ? consolePage.replace(
          "<html",
          `<html data-admin-host${request.headers.has("cf-access-jwt-assertion") ? " data-access" : ""}`,
        )
      : consolePage;
    return path ? new Response(page, { headers: CONSOLE_HEADERS }) : Response.redirect(`${url.origin}/_edgewise/`);
  }
  const body = await readBody(request);
  if (!body) return Response.json({ errors: [{ path: "", message: "a body holds at most 1 MiB" }] }, { status: 413 });
  await keepFresh(env, context);
  await catchUpTo(Number(url.searchParams.get("flagConfigEtag")), env);
  const admin = path.startsWith("/api/") || path === "/draft" ? await loadAdminModule() : undefined;
  const call = new wasm.ApiRequest(request.method, request.url, linesOf(request.headers), placeOf(request), body);
  const reply: Reply = JSON.parse(await (admin ? admin.serveAdmin(call, env) : wasm.serve(call, env, context)));
  const isStream = reply.headers.some(([, value]) => value === "text/event-stream");
  return isStream ? responseOf(reply, changes(request, env, context)) : responseOf(reply);
}

/** A page that was cached before a deploy asks for an older hash. It gets today's file, but not to keep. */
async function serveAsset(path: string, request: Request): Promise<Response> {
  const asset = assets.get(path.replace(/^.*\/|-\w+(?=\.\w+$)/g, ""));
  if (!asset) return failure(404, "there is no such file");
  const keeping = asset.url === path ? "public, max-age=31536000, immutable" : "no-cache";
  const headers = {
    "content-type": asset.type,
    "cache-control": keeping,
    "x-content-type-options": "nosniff",
    vary: "accept-encoding",
  };
  const { default: bytes } = await asset.gzipped();
  if (request.headers.get("accept-encoding")?.includes("gzip"))
    return new Response(bytes, { headers: { ...headers, "content-encoding": "gzip" }, encodeBody: "manual" });
  return new Response(new Response(bytes).body!.pipeThrough(new DecompressionStream("gzip")), { headers });
}

/** The body, or undefined if it is too large. No more than the limit is ever held. */
async function readBody(request: Request): Promise<Uint8Array | undefined> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of request.body ?? []) {
    length += chunk.length;
    if (length <= MAX_BODY_BYTES) chunks.push(chunk);
    // A little more is read and dropped, since a client that is still sending would miss the refusal.
    else if (length > 16 * MAX_BODY_BYTES) break;
  }
  return length > MAX_BODY_BYTES ? undefined : new Uint8Array(await new Blob(chunks).arrayBuffer());
}

/** OFREP's event stream: it tells a client to evaluate again whenever this isolate's rules change. */
function changes(request: Request, env: Env, context: ExecutionContext): ReadableStream {
  const { readable, writable } = new IdentityTransformStream();
  const writer = writable.getWriter();
  const send = (text: string): Promise<void> => writer.write(new TextEncoder().encode(text));
  const watch = async (): Promise<void> => {
    // A new client is told once, for a change between its evaluation and now.
    let known = Number(request.headers.get("last-event-id")) || 0;
    for (const end = Date.now() + STREAM_MS; Date.now() < end; await scheduler.wait(refreshPeriod(env) / 4)) {
      await keepFresh(env, context);
      const sequence = wasm.sequence();
      const event = JSON.stringify({ type: "refetchEvaluation", etag: String(sequence) });
      await send(sequence > known ? `id: ${sequence}\ndata: ${event}\n\n` : ":\n\n");
      known = Math.max(known, sequence);
    }
    await writer.close();
  };
  // It fails when the client leaves, which is how most streams end.
  watch().catch(() => {});
  return readable;
}
