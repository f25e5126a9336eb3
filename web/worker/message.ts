// How requests and responses cross into and out of Wasm.
import type { HeaderEdit, Reply } from "../generated/worker.ts";
import { wasm } from "./wasm-instance.ts";

export function linesOf(headers: Headers): string {
  let lines = "";
  headers.forEach((value, name) => (lines += `${name}\n${value}\n`));
  return lines;
}

/** Reading `request.cf` parses it, so it is left alone unless a rule needs it. */
export function placeOf(request: Request): string {
  const cf = wasm.readsPlace() ? (request.cf as IncomingRequestCfProperties | undefined) : undefined;
  return cf ? [cf.country, cf.regionCode ?? cf.region, cf.city, cf.continent, cf.timezone].join("\n") : "";
}

export function edit(headers: Headers, edits: HeaderEdit[]): void {
  for (const [name, value] of edits) {
    if (value === null) headers.delete(name);
    else if (name === "set-cookie") headers.append(name, value);
    else headers.set(name, value);
  }
}

export function responseOf(reply: Reply, body: BodyInit | null = reply.body): Response {
  const response = new Response(body, { status: reply.status });
  edit(response.headers, reply.headers);
  return response;
}

export const failure = (status: number, cause: string): Response =>
  new Response(`Edgewise: ${cause}.\n`, { status, headers: { "cache-control": "no-store" } });
