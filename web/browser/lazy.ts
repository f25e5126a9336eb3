// The entry of the lazy bundle, served as `extras.js`: the parts of the browser script that most page views never
// need.
export { whenAppStarts } from "./navigation/app-start.ts";
export { watchDomGoals } from "./reporting/dom-goals.ts";
export { watchScroll } from "./reporting/scroll-goals.ts";
export { ViewUpdater } from "./navigation/view-updater.ts";
