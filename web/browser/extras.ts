// The parts of the browser script that only ever run after a wait, which most page views never need.
export { whenAppStarts } from "./app-start.ts";
export { watchScroll } from "./scrolls.ts";
export { Switcher } from "./switching.ts";
