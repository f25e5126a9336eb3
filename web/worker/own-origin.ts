// The site's own handler, where the site lives in this worker: on Static Assets, behind a service binding, or in code.
import type { Env } from "./env.ts";

/** Answers a request for the site, in place of `fetch`. */
export type Origin<SiteEnv = Env> = (
  request: Request,
  env: SiteEnv,
  context: ExecutionContext,
) => Response | Promise<Response>;

let origin: Origin | undefined;

export const setOrigin = (handler: Origin | undefined): void => void (origin = handler);

/** For Edgewise's own requests, such as a draft's check. No visitor's request is there to outlive. */
const NO_CONTEXT = { waitUntil() {}, passThroughOnException() {}, props: {} } as unknown as ExecutionContext;

/** How to ask the site; or nothing, if that is by `fetch`. */
export function siteFetcher(env: Env, context = NO_CONTEXT): ((request: Request) => Promise<Response>) | undefined {
  const handler = origin;
  return handler && (async (request) => handler(request, env, context));
}
