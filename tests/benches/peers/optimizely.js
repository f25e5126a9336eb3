// Optimizely at its cheapest: the data file is in memory, and no snippet is injected.
import { applyExperiments } from "@optimizely/edge-delivery";

const lists = (names) => Object.fromEntries(names.split(" ").map((name) => [name, []]));
const [view, layer, text] = ["100", "200", "Swapped heading"];
/** The operation's code for setting an element's content. */
const SET_CONTENT = 6;

const change = {
  id: "swap",
  type: "attribute",
  selector: "h1",
  attributes: { html: text },
  transform: [[1, "h1", SET_CONTENT, text]],
  dependencies: [],
};
const experiment = {
  id: "300",
  variations: [
    { id: "301", actions: [] },
    { id: "302", actions: [{ viewId: view, changes: [change] }] },
  ],
  weightDistributions: [{ entityId: "302", endOfRange: 10_000 }],
};
const everywhere = ["and", ["or", { type: "url", match: "substring", value: "/" }]];
// Made anew for each request: Optimizely appends its results to it, and would grow slower as a run went on.
const data = () => ({
  config: {
    accountId: "7",
    projectId: "8",
    snippetId: "8",
    namespace: "8",
    revision: "1",
    ...lists("audiences events groups visitorAttributes"),
    views: [{ id: view, apiName: "everywhere", activationType: "immediate", staticConditions: everywhere, tags: [] }],
    layers: [
      {
        id: layer,
        policy: "single_experiment",
        holdback: 0,
        viewIds: [view],
        experiments: [experiment],
        changes: [],
        activation: {},
      },
    ],
  },
  defines: {},
  queue: {
    ...lists("unevaluatedAudiences unappliedChangesets"),
    unevaluatedViews: [view],
    undecidedExperiences: [layer],
  },
  results: lists(
    "activeAudiences activeExperiences activeViews appliedChangesets decisions inactiveAudiences inactiveExperiences inactiveViews",
  ),
});

export default {
  fetch: (request, _env, context) =>
    applyExperiments(request, context, {
      DATA: data(),
      snippetId: "8",
      environment: "prod",
      isSnippetless: true,
      fallback: "error",
    }),
};
