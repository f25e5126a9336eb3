// The intent module: moments that flags can wait for, and a guess at the visitor's next page.
import { type Edgewise, emit, on, whenShown } from "../browser/api.ts";
import { attempt, load, save } from "../browser/storage.ts";
import { isMechanical, learn, type Model, pageOf, predict, sound } from "./model.ts";
import { watchMoments } from "./moments.ts";
import { prefetch } from "./prefetch.ts";

const MODEL_KEY = "ew_paths";
const TRAIL_KEY = "ew_trail";
/** How many page views it takes to tell a machine's rhythm. Each waits in the trail until it can be judged. */
const TRAIL_LENGTH = 5;

/** Half an hour later, the next page is a new visit and not a step. */
const MAX_STEP_MS = 30 * 60_000;

/** A recent page view: when, which page, and whether the visitor gave it any real input. */
type Step = [at: number, page: string, touched?: boolean];

function start(api: Edgewise): void {
  const lastInput = watchMoments(() => (api.view.intent?.idleSeconds ?? 30) * 1000);
  let stored: Model = api.consented() ? sound(load(MODEL_KEY)) : [];
  let trail: Step[] = api.consented() ? load<Step>(TRAIL_KEY).filter((step) => typeof step[1] === "string") : [];
  const here = (): string => pageOf(location.pathname);
  const isScripted = (): boolean => isMechanical(trail.map(([at]) => at));

  /** The stored model with the steps that are still on trial. A step that no input led to is not the visitor's. */
  const withTrail = (steps: Step[]): Model =>
    steps.reduce((model, [at, page], index) => {
      const [before = 0, previous, touched] = steps[index - 1] ?? [];
      return learn(model, page, touched && at - before < MAX_STEP_MS ? previous : undefined);
    }, stored);
  const model = (): Model => (isScripted() ? stored : withTrail(trail));

  const keep = (): void => {
    const last = trail.at(-1);
    if (last) last[2] ||= lastInput() >= last[0];
    const consented = api.consented();
    save(TRAIL_KEY, consented ? trail : []);
    save(MODEL_KEY, consented ? stored : []);
  };

  const visit = (): void => {
    keep();
    if (trail.at(-1)?.[1] !== here()) trail.push([Date.now(), here()]);
    if (isScripted()) trail = trail.map(([at, page]) => [at, page, false]);
    if (trail.length > TRAIL_LENGTH) {
      if (trail[0]![2]) stored = withTrail(trail.slice(0, 2));
      trail.shift();
    }
    keep();
    const excluded = api.view.intent?.prefetch;
    if (excluded) attempt(() => prefetch(api.predictNext!(), excluded));
    emit("intent");
  };

  api.predictNext = () => predict(model(), here())[0];
  api.propensity = (path) => predict(model(), here()).find((next) => next.path === pageOf(path))?.probability ?? 0;
  api.hasSeen = (path) => model().some(([page]) => page === pageOf(path));
  on("pageview", visit);
  addEventListener("pagehide", keep);
  visit();
}

whenShown(() => window.edgewise && !window.edgewise.hasSeen && start(window.edgewise));
