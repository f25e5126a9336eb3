// Waits for the HTML to be parsed, for the page's deferred scripts to run, or for the first paint, after which Edgewise's
// files are loaded.

/** Runs `work` once the HTML has been parsed, which is before the page's deferred scripts run. */
export function whenParsed(work: () => void): void {
  if (document.readyState === "loading") document.addEventListener("readystatechange", () => work(), { once: true });
  else work();
}

/** Resolves once the page's deferred scripts have run. A router may bring this script long after that. */
export const contentLoaded: Promise<unknown> = new Promise((done) => {
  if (document.readyState === "complete") done(0);
  for (const type of ["DOMContentLoaded", "load"]) addEventListener(type, done);
});

/** Resolves once a download can no longer delay the first paint. */
export const firstPaint: Promise<unknown> = new Promise((done) => {
  const observer = new PerformanceObserver((list) => list.getEntriesByName("first-contentful-paint").map(done));
  observer.observe({ type: "paint", buffered: true });
  // A hidden tab does not paint, and neither does an empty page. One without a style sheet has all that it needs.
  void contentLoaded.then(() => (document.hidden || !document.querySelector("link[rel=stylesheet]")) && done(0));
  addEventListener("load", done);
});
