// Tracks the visitor's recent input, and reads the page's language.

declare global {
  interface Node {
    /** When the visitor last acted on it, or inside it. */
    ewActed?: number;
  }
}

/** The page's answer to a click may wait for a slow network. */
const ANSWER_MS = 10_000;

export function watchVisitor(): void {
  const note = (event: Event): void => event.composedPath().forEach((node) => ((node as Node).ewActed = Date.now()));
  for (const type of ["click", "keydown"]) addEventListener(type, note, true);
}

export const actedWithin = (node: Node, milliseconds: number): boolean =>
  node.ewActed! > Math.max(Date.now() - milliseconds, self.edgewiseKeeper?.thawed ?? 0);

/** Whether the visitor has just acted on the element, or on the link or button that it labels. */
export const wasActedOn = (element: Element): boolean => actedWithin(element.closest("a,button") ?? element, ANSWER_MS);

/** Without the region, which apps often add as they start. */
export const pageLanguage = (): string => document.documentElement.lang.split("-")[0]!;
