// A request for the site: plan it, ask the origin, edit the response. The core decides each step.
import type { Plan, ResponsePlan, ResponseStep } from "../generated/worker.ts";
import { type Env, generation, recover, release, warn, wasm } from "./wasm-instance.ts";
import { RewriterInput } from "./html/rewriter-input.ts";
import { detectApp } from "./html/app-detection.ts";
import { siteFetcher } from "./own-origin.ts";
import { edit, failure, linesOf, placeOf, responseOf } from "./message.ts";
import { pump } from "./html/html-stream.ts";

type Fetch = Extract<Plan, { url: string }>;

/** The core may have to edit these even on a response that it otherwise leaves alone. */
const EDITED_HEADERS = ["location", "set-cookie", "x-action-redirect"];

export const serveSite = (request: Request, env: Env, context: ExecutionContext): Promise<Response> =>
  new SiteRequest(request, env, context).serve();

class SiteRequest {
  readonly #request: Request;
  readonly #env: Env;
  readonly #context: ExecutionContext;
  readonly #exchange: wasm.WasmExchange;
  #deadline: ReturnType<typeof deadlineOf>;
  /** The body is going through the rewriter, which frees the exchange when it ends. */
  #isStreaming = false;

  constructor(request: Request, env: Env, context: ExecutionContext) {
    [this.#request, this.#env, this.#context] = [request, env, context];
    this.#exchange = new wasm.WasmExchange(request.method, request.url, linesOf(request.headers), placeOf(request));
  }

  async serve(): Promise<Response> {
    const [exchange, madeInGeneration] = [this.#exchange, generation()];
    try {
      const plan: Plan = JSON.parse(
        exchange.plan() ?? (await exchange.prepare(this.#env).then(() => exchange.plan()!)),
      );
      if (!("answer" in plan)) return await this.#fetchOrigin(plan, false);
      this.#count(true);
      return responseOf(plan.answer);
    } catch (error) {
      return failed(error);
    } finally {
      if (this.#deadline) clearTimeout(this.#deadline.timer);
      if (!this.#isStreaming) release(exchange, madeInGeneration);
    }
  }

  async #fetchOrigin(plan: Fetch, isSecondTry: boolean): Promise<Response> {
    const signal = (this.#deadline ??= deadlineOf(this.#env))?.signal;
    let response: Response;
    try {
      response = await this.#ask(plan, signal, isSecondTry);
    } catch (error) {
      this.#exchange.respond(502, "");
      this.#count(true);
      return unreachable(error);
    }
    const isLeftAlone = plan.untouched && !EDITED_HEADERS.some((name) => response.headers.has(name));
    if (response.status === 101 || isLeftAlone) return response;
    const outcome = await this.#planResponse(response);
    const answer = outcome ? await this.#follow(outcome, response, plan, isSecondTry) : response;
    return signal?.aborted ? unreachable(signal.reason) : answer;
  }

  #ask(plan: Fetch, signal: AbortSignal | undefined, whole: boolean): Promise<Response> {
    // Built from the request itself, which keeps any method, a streamed body, and redirects unfollowed.
    let outgoing = new Request(plan.url, this.#request);
    edit(outgoing.headers, plan.edits);
    if (whole) for (const name of ["range", "if-range", "if-none-match"]) outgoing.headers.delete(name);
    const askSite = siteFetcher(this.#env, this.#context);
    const isOwn = (url?: string): boolean => !!url && new URL(url).host === new URL(plan.url).host;
    if (askSite && (isOwn(this.#request.url) || isOwn(this.#env.ORIGIN)))
      return askSite(signal ? new Request(outgoing, { signal }) : outgoing);
    if (plan.pastCache) outgoing = new Request(outgoing, { cache: "no-store" });
    return signal ? fetch(outgoing, { signal }) : fetch(outgoing);
  }

  /** Gives nothing if the response passes as it is. */
  async #planResponse(response: Response): Promise<ResponsePlan | undefined> {
    const step: ResponseStep | null = JSON.parse(
      this.#exchange.respond(response.status, linesOf(response.headers)) ?? "null",
    );
    if (!step || "follow" in step) return step?.follow;
    await detectApp(response, this.#exchange);
    return this.#deadline?.signal.aborted ? undefined : this.#planResponse(response);
  }

  async #follow(outcome: ResponsePlan, response: Response, plan: Fetch, isSecondTry: boolean): Promise<Response> {
    const dropsBody = outcome.refetch || outcome.answer || outcome.notModified || outcome.emptied;
    if (dropsBody) void response.body?.cancel();
    if (outcome.answer) return responseOf(outcome.answer);
    if (outcome.refetch) {
      if (!isSecondTry && ["GET", "HEAD"].includes(this.#request.method))
        return this.#fetchOrigin({ ...plan, url: outcome.url ?? plan.url }, true);
      return failure(502, "the origin sent a part of a page that must be rewritten whole");
    }
    const body = dropsBody ? null : response.body;
    this.#isStreaming = outcome.rewrite && body !== null;
    if (outcome.count) this.#count(!this.#isStreaming);
    const answer = this.#isStreaming
      ? await pump(response, new RewriterInput(this.#exchange, () => this.#count(true)))
      : new Response(body, outcome.notModified ? { status: 304, headers: response.headers } : response);
    edit(answer.headers, outcome.edits);
    return answer;
  }

  /** Sends the ledger what there is to count. Once `isDone`, that includes the changes that were not made. */
  #count(isDone: boolean): void {
    const recording = this.#exchange.count(this.#env, isDone);
    if (recording) this.#context.waitUntil(recording);
  }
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
