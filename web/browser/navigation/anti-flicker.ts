// Keeps a page out of sight while its decisions are on their way.

/** The longest that a page is kept out of sight. */
const MAX_HIDDEN_MS = 4000;
const NAME = "edgewise";

/** An animation needs no style element that a policy could block, and ends by itself whatever happens. */
export const hidePage = (): unknown =>
  document.documentElement.animate({ opacity: [0, 0] }, { duration: MAX_HIDDEN_MS, id: NAME });

export const revealPage = (): void =>
  document.documentElement.getAnimations().forEach((animation) => animation.id === NAME && animation.cancel());
