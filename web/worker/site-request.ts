// A request for the site: plan it, ask the origin, treat the response. The core decides each step.
import type { Plan, ResponsePlan } from "../generated/worker.ts";
import { type Env, generation, recover, release, warn, wasm } from "./wasm-instance.ts";
import { RewriterInput } from "./rewriter-input.ts";
import { lookAtTop } from "./app-detection.ts";
import { edit, failure, linesOf, placeOf, responseOf } from "./message.ts";
import { pump } from "./html-stream.ts";

type Fetch = Extract<Plan, { url: string }>;

/** The headers that the core may have to edit on any response. */
const TELLING = ["location", "set-cookie", "x-action-redirect"];

export async function serveSite(request: Request, env: Env, context: ExecutionContext): Promise<Response> {
  const exchange = new wasm.WasmExchange(request.method, request.url, linesOf(request.headers), placeOf(request));
  const count = (done: boolean): void => {
    const recording = exchange.count(env, done);
    if (recording) context.waitUntil(recording);
  };
  const born = generation();
  let streaming = false;
  let deadline: ReturnType<typeof deadlineOf>;
  try {
    const plan: Plan = JSON.parse(exchange.plan() ?? (await exchange.prepare(env), exchange.plan()!));
    if ("answer" in plan) {
      count(true);
      return responseOf(plan.answer);
    }
    deadline = deadlineOf(env);
    for (let again = false; ; again = true) {
      let response: Response;
      try {
        response = await ask(request, plan, deadline?.signal, again);
      } catch (error) {
        exchange.respond(502, "");
        count(true);
        return unreachable(error);
      }
      const { headers, status } = response;
      if (status === 101 || (plan.untouched && !TELLING.some((name) => headers.has(name)))) return response;
      let json = exchange.respond(status, linesOf(headers));
      if (json === '"look"') {
        await lookAtTop(response, exchange);
        if (deadline?.signal.aborted) return unreachable(deadline.signal.reason);
        json = exchange.respond(status, linesOf(headers));
      }
      if (json === undefined) return response;
      const outcome: ResponsePlan = JSON.parse(json);
      let body = response.body;
      if (outcome.refetch || outcome.answer || outcome.notModified || outcome.emptied) {
        void body?.cancel();
        body = null;
        if (outcome.answer) return responseOf(outcome.answer);
        plan.url = outcome.url ?? plan.url;
        if (outcome.refetch && !again && ["GET", "HEAD"].includes(request.method)) continue;
        if (outcome.refetch) return failure(502, "the origin sent a part of a page that must be rewritten whole");
      }
      streaming = outcome.rewrite && body !== null;
      if (outcome.count) count(!streaming);
      const treated = streaming
        ? await pump(response, new RewriterInput(exchange, () => count(true)))
        : new Response(body, outcome.notModified ? { status: 304, headers } : response);
      if (deadline?.signal.aborted) return unreachable(deadline.signal.reason);
      edit(treated.headers, outcome.edits);
      return treated;
    }
  } catch (error) {
    return failed(error);
  } finally {
    if (deadline) clearTimeout(deadline.timer);
    if (!streaming) release(exchange, born);
  }
}

function ask(request: Request, plan: Fetch, signal: AbortSignal | undefined, whole: boolean): Promise<Response> {
  // Built from the request itself, which keeps any method, a streamed body, and redirects unfollowed.
  let outgoing = new Request(plan.url, request);
  if (plan.pastCache) outgoing = new Request(outgoing, { cache: "no-store" });
  edit(outgoing.headers, plan.edits);
  if (whole) for (const name of ["range", "if-range", "if-none-match"]) outgoing.headers.delete(name);
  return signal ? fetch(outgoing, { signal }) : fetch(outgoing);
}

/** The limit holds until the visitor is answered. After that, a download or an event stream may take as long as it likes. */
function deadlineOf(env: Env): { signal: AbortSignal; timer: number } | undefined {
  const seconds = Number(env.ORIGIN_TIMEOUT);
  if (!(seconds > 0)) return undefined;
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(new DOMException("no answer in time", "TimeoutError")), seconds * 1000);
  return { signal: abort.signal, timer };
}

/** The request is never passed on to the origin instead: that would open every gate. */
export function failed(error: unknown): Response {
  recover(error);
  return failure(500, "this request could not be handled");
}

function unreachable(error: unknown): Response {
  warn("asking the origin", error);
  const late = error instanceof DOMException && error.name === "TimeoutError";
  return late ? failure(504, "the origin did not answer in time") : failure(502, "the origin could not be reached");
}
