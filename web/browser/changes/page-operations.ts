// The operations that the keeper's file lacks. On a full load the edge or the inline keeper has them, so they are
// needed here only when the view changes in the browser.
import type { Operations } from "../../keeper/change.ts";
import { withdraw } from "../../keeper/nodes.ts";
import { image, reword, style } from "../../keeper/operations/retouching.ts";
import { mountModule } from "./mounts.ts";

const ownStyles = (): HTMLElement[] => [...document.querySelectorAll<HTMLElement>("style[data-ew]")];

/** `slotsOf` gives the slots that a module is mounted on. */
export const pageOperations = (scriptNonce: string | undefined, slotsOf: (url: string) => string[]): Operations => ({
  reword,
  style,
  image,
  css: {
    holds: (_, css, effect) => (effect.nodes = ownStyles().filter((sheet) => sheet.textContent === css))[0],
    apply(_, css, effect) {
      const nonce = ownStyles()[0]?.nonce || scriptNonce;
      const sheet = Object.assign(document.createElement("style"), { nonce, textContent: css });
      sheet.dataset.ew = "";
      document.head.append(sheet);
      effect.nodes = [sheet];
    },
    undo: (_, __, effect) => withdraw(effect),
  },
  script: {
    holds: (_, __, effect) => effect.before,
    apply: (_, url, effect) =>
      mountModule(url, slotsOf(url), (effect.before = new AbortController()).signal, scriptNonce),
    undo: (_, __, effect) => (effect.before as AbortController | undefined)?.abort(),
  },
});
