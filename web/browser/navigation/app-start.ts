// Tells when an app has started, and so when its router has read the address.

const POLL_MS = 50;
/** A framework that cannot be detected is assumed to have started this long after its scripts have loaded. */
const TRACELESS_MS = 3000;
/** An upper bound, since the resource timing buffer may be full, or cleared by the page. */
const LONGEST_MS = 30_000;

const NEAR_THE_TOP = "body>*,body>*>*,body>*>*>*,main";
/** Keys that frameworks leave on what they have rendered. Those on the window, and on React's container, come earlier. */
const RENDERED = /^__(reactFiber|reactInternalInstance|preact|vue|ngContext|k$)/;

const hasRendered = (): unknown =>
  document.getElementById("svelte-announcer") ??
  [...document.querySelectorAll(NEAR_THE_TOP)].some((element) =>
    Object.keys(element).some((key) => RENDERED.test(key)),
  );

/** The `load` event does not wait for scripts that are preloaded and then imported. */
const awaitsPreloads = (): boolean =>
  [...document.querySelectorAll<HTMLLinkElement>("link[rel=modulepreload],link[rel=preload][as=script]")].some(
    ({ href }) => performance.getEntriesByName(href).length === 0,
  );

export function whenAppStarts(onStart: () => void): void {
  let [waited, sinceLoaded] = [0, 0];
  const timer = setInterval(() => {
    if (document.readyState === "complete") {
      waited += POLL_MS;
      sinceLoaded = awaitsPreloads() ? 0 : sinceLoaded + POLL_MS;
    }
    if (!hasRendered() && sinceLoaded < TRACELESS_MS && waited < LONGEST_MS) return;
    clearInterval(timer);
    onStart();
  }, POLL_MS);
}
