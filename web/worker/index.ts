// The worker's entry: what a project's own `worker.js` imports.
import { deploy, type Env, generation, prepare } from "./wasm-instance.ts";
import { keepFresh } from "./rules-refresh.ts";
import { type Origin, setOrigin } from "./own-origin.ts";
import { serveOwn } from "./own-routes.ts";
import { consume } from "./queue-consumer.ts";
import { failed, serveSite } from "./site-request.ts";

export { Ledger, Registry } from "./durable-objects.ts";

const OWN_PATH = /^[^/]*\/\/[^/]*\/_edgewise(?:[/?]|$)/;

/** The worker for a rule file. Call it once, at the top level, so that invalid rules stop the deploy. */
export function edgewise(rules: ArrayBuffer | string, { origin }: { origin?: Origin } = {}): ExportedHandler<Env> {
  if (origin !== undefined && typeof origin !== "function")
    throw new TypeError("`origin` is a function, such as (request, env) => env.ASSETS.fetch(request)");
  setOrigin(origin);
  deploy(typeof rules === "string" ? new TextEncoder().encode(rules) : new Uint8Array(rules));
  return {
    queue: consume,
    async fetch(request, env, context): Promise<Response> {
      try {
        prepare(env);
        if (OWN_PATH.test(request.url)) return await serveOwn(request, new URL(request.url), env, context);
        const waiting = keepFresh(env, context);
        if (waiting) {
          const madeInGeneration = generation();
          await waiting;
          if (madeInGeneration !== generation())
            throw new Error("Wasm started afresh, and has not heard of the live rules");
        }
        return await serveSite(request, env, context);
      } catch (error) {
        return failed(error);
      }
    },
  };
}
