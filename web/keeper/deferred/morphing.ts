// Living with libraries that morph the page into new HTML from the server: morphdom, Idiomorph, Livewire, LiveView.
// That HTML lacks our changes, and they pair its nodes with the page's by position.

let focused: Element | null = null;

/**
 * Such a library would turn an inserted `div` into the page's next `div`, and drop the real one with whatever the
 * visitor was doing in it. It passes over an element that has an id of its own.
 */
export function identify(node: Node): void {
  if (node instanceof Element) node.id ||= `ew-${Math.random().toString(36).slice(2)}`;
}

export function watchFocus(): void {
  const note = (): unknown => (focused = document.activeElement);
  note();
  addEventListener("focusin", note, true);
  // Later, since some browsers also say this of a field that is being taken out.
  addEventListener("focusout", () => setTimeout(note), true);
}

/**
 * Where the new HTML has an element that we removed, the library takes what follows for out of place, and builds it
 * anew. So if the field that had focus is gone, and `parent` has one in its place, this focuses that.
 */
export function restoreFocus(parent: Element | null): void {
  const lost = focused;
  if (!lost || lost.isConnected || document.activeElement !== document.body) return;
  const isItsTwin = (field: Element): boolean =>
    ["id", "name", "type"].every((name) => field.getAttribute(name) === lost.getAttribute(name));
  const twins = [...(parent?.querySelectorAll<HTMLElement>(lost.localName) ?? [])].filter(isItsTwin);
  if (twins.length === 1) twins[0]!.focus({ preventScroll: true });
}
