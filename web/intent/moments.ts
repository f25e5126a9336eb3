// Exit intent, idling, and the return of attention, as events on the document.
import { type Edgewise, emit } from "../browser/api.ts";

/** The band at the top of the window that a pointer crosses on its way to the tabs. */
const EXIT_BAND_PX = 20;
/** A glance at another tab is not an absence. */
const MIN_AWAY_MS = 1000;

/** Returns a function that gives the time of the visitor's last real input. */
export function watchMoments(api: Edgewise, idleMs: () => number): () => number {
  let [lastInput, leftAt, lastY] = [0, 0, -1];
  let timer: ReturnType<typeof setTimeout>;

  const awake = (): void => {
    clearTimeout(timer);
    // A hidden page does not count as idle: what an idle trigger showed there would go unseen.
    if (!document.hidden) timer = setTimeout(() => (api.idle = emit("idle")), idleMs());
    if (api.idle) emit("resume");
    api.idle = false;
  };
  const input = (event: Event): void => {
    if (!event.isTrusted) return;
    lastInput = Date.now();
    awake();
  };
  for (const type of ["pointermove", "pointerdown", "keydown", "wheel"])
    addEventListener(type, input, { capture: true, passive: true });
  addEventListener("pointermove", (event) => (lastY = event.clientY), { passive: true });
  document.addEventListener("edgewise:pageview", awake);
  awake();

  const exit = ({ relatedTarget, clientY }: MouseEvent): void => {
    // Out of the window, at the top, and upward: leaving by a side is how people reach another monitor.
    if (!relatedTarget && clientY <= EXIT_BAND_PX && (clientY <= 0 || clientY < lastY)) emit("exitIntent");
  };
  document.addEventListener("mouseout", exit);

  document.addEventListener("visibilitychange", () => {
    const away = Date.now() - leftAt;
    if (!document.hidden && leftAt > 0 && away >= MIN_AWAY_MS) emit("attentionReturn", { away });
    leftAt = document.hidden ? Date.now() : 0;
    if (document.hidden) clearTimeout(timer);
    else awake();
  });
  return () => lastInput;
}
