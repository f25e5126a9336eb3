// The parts of the browser script that only ever run after a wait, which most page views never need.
export { whenAppStarts } from "./navigation/app-start.ts";
export { watchScroll } from "./reporting/scroll-goals.ts";
export { ViewUpdater } from "./navigation/view-updater.ts";
