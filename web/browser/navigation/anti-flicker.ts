// Hides the page while its decisions are being fetched, so that the original does not flash.

const MAX_HIDDEN_MS = 4000;
const NAME = "edgewise";

/** An animation needs no style element that a policy could block, and ends by itself whatever happens. */
export const hidePage = (): unknown =>
  document.documentElement.animate({ opacity: [0, 0] }, { duration: MAX_HIDDEN_MS, id: NAME });

export const revealPage = (): void =>
  document.documentElement.getAnimations().forEach((animation) => animation.id === NAME && animation.cancel());
