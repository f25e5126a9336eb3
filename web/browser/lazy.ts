// The entry of the lazy bundle, served as `extras.js`: the parts of the browser script that can wait for the first paint.
import { followGoals } from "./api.ts";
import { ViewUpdater } from "./navigation/view-updater.ts";
import { watchChangeHealth } from "./reporting/change-health.ts";
import { followDomGoals } from "./reporting/dom-goals.ts";
import { watchScroll } from "./reporting/scroll-goals.ts";

self.edgewiseLazy = (session): ViewUpdater => {
  followDomGoals();
  followGoals((goals, ...rest) => goals.forEach((goal) => goal.type === "scroll" && watchScroll(goal, ...rest)));
  watchChangeHealth(session);
  return new ViewUpdater(session);
};
