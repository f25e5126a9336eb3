// GrowthBook at its cheapest: the payload is in memory, and no SDK is injected.
import { handleRequest } from "@growthbook/edge-cloudflare";

const swap = { selector: "h1", attribute: "html", action: "set", value: "Swapped heading" };
const experiment = {
  key: "heading",
  hashAttribute: "id",
  urlPatterns: [{ include: true, type: "regex", pattern: "/" }],
  variations: [{}, { domMutations: [swap] }],
  weights: [0, 1],
};
const payload = { features: {}, experiments: [experiment] };

export default {
  fetch(request, { ORIGIN }) {
    const env = {
      PROXY_TARGET: ORIGIN,
      GROWTHBOOK_API_HOST: ORIGIN,
      GROWTHBOOK_CLIENT_KEY: "bench",
      PERSIST_UUID: "true",
      DISABLE_INJECTIONS: "true",
    };
    return handleRequest(request, env, { payload });
  },
};
