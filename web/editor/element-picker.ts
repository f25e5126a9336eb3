// Lets the user pick an element with the pointer, and keeps those pointer events from the page.
import { useEffect } from "preact/hooks";
import { isOwn } from "../keeper/nodes.ts";
import { outline } from "./preview.ts";

export const HOST = "edgewise-editor";
const SILENCED = ["pointerdown", "mousedown", "mouseup", "auxclick", "dblclick", "touchend", "submit"];

/** What the pointer seems to be on: a disabled button may take no events, and an image may lie under an empty layer. */
function seenAt(target: Element, { clientX: x, clientY: y }: MouseEvent): Element {
  const isUnderPointer = (element: Element): boolean => {
    const { left, right, top, bottom } = element.getBoundingClientRect();
    return x > left && x < right && y > top && y < bottom;
  };
  const disabled = [...target.querySelectorAll(":disabled,.disabled,[aria-disabled=true]")].find(isUnderPointer);
  const isLayer = target.matches("div,span,a") && !target.textContent.trim();
  const image = isLayer ? document.elementsFromPoint(x, y).find((element) => element.matches("img")) : undefined;
  return disabled ?? image ?? target.closest("svg") ?? target;
}

/** An SVG is picked as a whole, and what a change has inserted cannot be picked. */
function elementAt(event: Event): Element | undefined {
  const element = event.target instanceof Element ? seenAt(event.target, event as MouseEvent) : undefined;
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
    const pick = (event: Event): void => {
      const element = elementAt(event);
      if (element) onPick(widen(element));
    };
    // A disabled button gets no `click`, and a key makes no `pointerup`.
    listen("pointerup", (event) => (event as PointerEvent).button || pick(event));
    listen("click", (event) => {
      if ((event.target as Element).localName !== HOST) event.preventDefault();
      if (!(event as MouseEvent).detail) pick(event);
    });
    return () => (listening.abort(), removeOutline?.());
  }, [onPick, widen]);
}
