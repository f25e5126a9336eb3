/** The worker for a rule file. Call it once, at the top level, so that invalid rules stop the deploy. */
export function edgewise<Env extends object = object, Context = never>(
  rules: ArrayBuffer | string,
  options?: {
    /** Answers for the site in place of `fetch`, as `(request, env) => env.ASSETS.fetch(request)` does. */
    origin?: (request: Request, env: Env, context: Context) => Response | Promise<Response>;
  },
): {
  /** Takes the batches of `EDGEWISE_QUEUE`. */
  queue(batch: object, env: object, context?: object): Promise<void>;
  fetch(request: Request, env: object, context: { waitUntil(promise: Promise<unknown>): void }): Promise<Response>;
};

/** The Durable Object that holds revisions and pauses. Export it from the worker's entry. */
export class Registry {
  fetch(request: Request): Promise<Response>;
  alarm(): Promise<void>;
}

/** The Durable Object that holds counts. Export it from the worker's entry. */
export class Ledger {
  fetch(request: Request): Promise<Response>;
  alarm(): Promise<void>;
}
