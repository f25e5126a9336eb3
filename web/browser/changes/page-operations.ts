// The keeper's `css` and `script` operations. On a full load the edge makes these changes, so they are needed only
// when the view changes in the browser.
import type { Operations } from "../../keeper/change.ts";
import { withdraw } from "../../keeper/nodes.ts";
import { mountModule } from "./mounts.ts";

const ownStyles = (): HTMLElement[] => [...document.querySelectorAll<HTMLElement>("style[data-ew]")];

/** `slotsOf` gives the slots that a module is mounted on. */
export const pageOperations = (scriptNonce: string | undefined, slotsOf: (url: string) => string[]): Operations => ({
  css: {
    holds: (_, css, effect) => (effect.nodes = ownStyles().filter((style) => style.textContent === css))[0],
    apply(_, css, effect) {
      const nonce = ownStyles()[0]?.nonce || scriptNonce;
      const style = Object.assign(document.createElement("style"), { nonce, textContent: css });
      style.dataset.ew = "";
      document.head.append(style);
      effect.nodes = [style];
    },
    undo: (_, __, effect) => withdraw(effect),
  },
  script: {
    holds: (_, __, effect) => effect.before,
    apply: (_, url, effect) => mountModule(url, slotsOf(url), (effect.before = new AbortController()).signal),
    undo: (_, __, effect) => (effect.before as AbortController | undefined)?.abort(),
  },
});
