// The intent module: events that can trigger a flag, and a prediction of the visitor's next page.
import { type Edgewise, emit, type Intent, on, type Prediction, whenShown } from "../browser/api.ts";
import { attempt } from "../browser/state/storage.ts";
import { pageOf, predict } from "./model.ts";
import { watchMoments } from "./moments.ts";
import { prefetch } from "./prefetch.ts";
import { Trail } from "./trail.ts";
import { isWandering } from "./wandering.ts";

const here = (): string => pageOf(location.pathname);

function start(api: Edgewise): void {
  const lastInput = watchMoments(api, () => (api.view.intent?.idleSeconds ?? 30) * 1000);
  const trail = new Trail(api.consented);
  const ranked = (): Prediction[] => predict(trail.model(), here());
  const tellIfWandering = (): unknown => setTimeout(() => isWandering(trail) && emit("wandering"));
  let page: string | undefined;

  const visit = (): void => {
    if (page === here()) return void emit("intent");
    if (page) trail.leave(lastInput());
    trail.arrive((page = here()));
    const settings = api.view.intent;
    if (settings?.prefetch) attempt(() => prefetch(ranked()[0], settings.prefetch!, settings.prefetchThreshold));
    emit("intent");
    // Not before the page's own scripts have had their turn to listen.
    if (document.readyState === "complete") tellIfWandering();
    else addEventListener("load", tellIfWandering);
  };

  api.predictNext = ((count?: number) =>
    count === undefined ? ranked()[0] : ranked().slice(0, count)) as Intent["predictNext"];
  api.propensity = (path) => ranked().find((next) => next.path === pageOf(path))?.probability ?? 0;
  api.hasSeen = (path) => trail.model().some(([seen]) => seen === pageOf(path));
  api.isWandering = () => isWandering(trail);
  on("pageview", visit);
  addEventListener("pagehide", () => trail.leave(lastInput()));
  addEventListener("pageshow", ({ persisted }) => persisted && trail.arrive(here()));
  visit();
}

whenShown(() => window.edgewise && !window.edgewise.hasSeen && start(window.edgewise));
