// Lets the user pick an element with the pointer, and keeps those pointer events from the page.
import { useEffect } from "preact/hooks";
import { isOwn } from "../keeper/nodes.ts";
import { outline } from "./preview.ts";

export const HOST = "edgewise-editor";
const SILENCED = ["pointerdown", "pointerup", "mousedown", "mouseup", "auxclick", "dblclick", "touchend", "submit"];

/** An SVG is picked as a whole, and what an edit has inserted cannot be picked. */
function elementAt({ target }: Event): Element | undefined {
  const element = target instanceof Element ? (target.closest("svg") ?? target) : undefined;
  return element?.matches(`${HOST},html,body`) || (element && isOwn(element)) ? undefined : element;
}

/** `widen` gives the element that is meant by a click on another. Without `onPick`, the page works as usual. */
export function useElementPicker(
  onPick: ((element: Element) => void) | undefined,
  widen: (element: Element) => Element,
): void {
  useEffect(() => {
    if (!onPick) return undefined;
    const listening = new AbortController();
    const listen = (type: string, work?: (event: Event) => void): void =>
      addEventListener(
        type,
        (event) => {
          if ((event.target as Element).localName !== HOST) event.stopImmediatePropagation();
          work?.(event);
        },
        { capture: true, signal: listening.signal },
      );
    let removeOutline: (() => void) | undefined;
    for (const type of SILENCED) listen(type);
    listen("pointerover", (event) => {
      const element = elementAt(event);
      removeOutline?.();
      removeOutline = outline(element && widen(element), "2px dashed");
    });
    listen("click", (event) => {
      const element = elementAt(event);
      if ((event.target as Element).localName !== HOST) event.preventDefault();
      if (element) onPick(widen(element));
    });
    return () => (listening.abort(), removeOutline?.());
  }, [onPick, widen]);
}
