/** The worker for a rule file. Call it once, at the top level, so that invalid rules stop the deploy. */
export function edgewise(rules: ArrayBuffer | string): {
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
