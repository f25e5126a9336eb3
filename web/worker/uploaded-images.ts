// Serves the pictures that were uploaded in the visual editor. The core checks their bytes and puts them in KV.
import { failure } from "./message.ts";
import type { Env } from "./wasm-instance.ts";

export async function serveImage(name: string, url: URL, env: Env, context: ExecutionContext): Promise<Response> {
  if (!/^[\da-f]{32}$/.test(name)) return failure(404, "there is no such picture");
  // Cloudflare's cache spares KV, whose reads are limited.
  const key = url.origin + url.pathname;
  const cached = await caches.default.match(key);
  if (cached) return cached;
  const { value, metadata } = await env.EDGEWISE_RULES.getWithMetadata<string>(`image/${name}`, "arrayBuffer");
  if (!value || !metadata) return failure(404, "there is no such picture");
  const response = new Response(value, {
    headers: {
      "content-type": metadata,
      "cache-control": "public, max-age=31536000, immutable",
      "content-security-policy": "default-src 'none'; sandbox",
      "x-content-type-options": "nosniff",
    },
  });
  context.waitUntil(caches.default.put(key, response.clone()));
  return response;
}
