// Browser code for optional features: `dataLayer` and `stripe` goals, and the settings `dataLayer`, `live` and `audience`.
// The edge adds this file only where the rules use one of them.
import { type Edgewise, followGoals, on } from "./api.ts";
import { watchDataLayer } from "./reporting/data-layer.ts";
import { addReferences } from "./reporting/stripe.ts";
import { post } from "./reporting/outbox.ts";

/** An isolate that has not heard of the change yet answers by the old rules, and is asked again after this long. */
const RETRY_MS = 15_000;

function pushToDataLayer(): void {
  document.addEventListener("edgewise:assignment", ({ detail: { flag, variant } }) => {
    const event = { event: "experiment_viewed", experiment_id: flag, variation_id: variant };
    ((window as { dataLayer?: unknown[] }).dataLayer ??= []).push(event);
  });
}

/** Listens only while the page is in view, since a browser has few connections to one host. */
function followChanges(api: Edgewise): void {
  let [stream, newest, isAsking]: [EventSource | undefined, number, boolean] = [undefined, 0, false];
  async function catchUp(): Promise<void> {
    if (isAsking || document.hidden || (api.view.live ?? Infinity) >= newest) return;
    isAsking = true;
    const wanted = newest;
    await api.refresh();
    await new Promise((done) => setTimeout(done, api.view.live! < wanted ? RETRY_MS : 0));
    isAsking = false;
    void catchUp();
  }
  const listen = (): void => {
    stream?.close();
    if (document.hidden) return;
    stream = new EventSource(`${location.origin}/_edgewise/ofrep/v1/events`);
    stream.addEventListener("message", ({ lastEventId }) => {
      newest = Math.max(newest, Number(lastEventId));
      void catchUp();
    });
  };
  document.addEventListener("visibilitychange", listen);
  listen();
}

/** A feature's use is queued in a cookie. This sends a request to carry it, as no next page may come. */
function reportFeatures(api: Edgewise): void {
  const [{ track }, told] = [api, new Set<string>()];
  api.track = (...event) => {
    track(...event);
    const feature = event[1]?.feature;
    if (!feature || told.has(feature) || !api.consented()) return;
    told.add(feature);
    post("events", { events: [] }).catch(() => {});
  };
}

const api = window.edgewise;
followGoals(watchDataLayer);
let addsReferences = false;
// There is none until the visitor has consented.
const followReference = (): unknown =>
  !addsReferences && api?.view.reference && (addsReferences = true) && addReferences(api);
followReference();
on("view", followReference);
if (api?.view.dataLayer) pushToDataLayer();
if (api?.view.live !== undefined) followChanges(api);
if (api?.view.audience) reportFeatures(api);
