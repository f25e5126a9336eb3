// Types shared by the keeper's bundles: changes, their operations, and their state on each element.
import type { BrowserChange as Change } from "../generated/browser.ts";

export type { Change };

export type OperationName = Change["op"];

/** Each operation, and what it is given. */
export type Operands = { [One in Change as One["op"]]: One[One["op"] & keyof One] };

export const operandOf = (change: Change): never => change[change.op as never];

/** One change on one element. */
export interface Effect {
  /** The element came in the page's HTML, so the edge has dealt with it, and the browser has not had to yet. */
  fromEdge?: boolean;
  /**
   * The change is not to be made here, only kept if it turns out to be there. Either the edge has seen the element
   * and had reason to leave it, or it matches only because our own changes have shifted its neighbours.
   */
  isBystander?: boolean;
  /** The element has shown the change. */
  held?: boolean;
  /** The change could not be made safely, and the element was left alone. */
  refused?: boolean;
  /** How deep the element lay when it last matched the selector with the change made. */
  matchedAtDepth?: number;
  /** The page's language when the element first showed the change. */
  firstLanguage?: string;
  /** What the change has inserted. */
  nodes?: ChildNode[];
  /** The change's markup, parsed once, to compare the page with. */
  sample?: ChildNode[];
  /** What the element had before, in a form that is the operation's own. */
  before?: unknown;
}

/** How a kind of change is made. The inline script has this much. */
export interface Operation<Operand> {
  /** Whether the element shows the change. */
  holds(element: HTMLElement, operand: Operand, effect: Effect): unknown;
  /** Makes it show the change. If that throws, the element is as it was. */
  apply(element: HTMLElement, operand: Operand, effect: Effect): unknown;
  /** It writes inside the element, so a later change that `fills` the element overrides it. */
  isInside?: boolean;
  /** It sets the element's whole content. */
  fills?: boolean;
}

/** What the deferred script adds to an operation. */
export interface Reversal<Operand> {
  /** Takes back what is left of the change. Doing so twice does no harm. */
  undo(element: HTMLElement, operand: Operand, effect: Effect): unknown;
  /**
   * Called when the page has overwritten the change. Returns whether the page's version stays, and if so makes
   * room for it.
   */
  givesWay?(element: HTMLElement, operand: Operand, effect: Effect): unknown;
}

export type ReversibleOperation<Operand> = Operation<Operand> & Reversal<Operand>;

export type Operations = { [Name in OperationName]?: Operation<Operands[Name]> & Partial<Reversal<Operands[Name]>> };

/** One change, and the elements that it concerns. */
export interface Job {
  change: Change;
  effects: Map<HTMLElement, Effect>;
}

/** What the inline script, the keeper's file and the browser script share, since they are bundled apart. */
export interface Keeper {
  /** In the order in which the changes are made. */
  jobs: Job[];
  operations: Operations;
  /** The deferred script has loaded, so there is every operation, and each can be undone. */
  canUndo?: boolean;
  /** The app is leaving the page: what it renders from now on is another page's, and is not to be changed. */
  frozen?: boolean;
  /** When the app last arrived at a page. What the visitor did before then was done on another. */
  thawed?: number;
  /** Only on a page that hydrates. */
  hydration?: HydrationSupport;
  /** Lent to the hydration script, so that the page need not carry them twice. */
  tools: { hide(node: Node): void; showText(element: Node, text: string): Text[] };
  /** Brings the page in line with the jobs. */
  run(): void;
}

/** What the hydration script does for the keeper. */
export interface HydrationSupport {
  /** Called before the keeper looks at the page. Gives the page's nodes that it has taken out of the edge's marks. */
  prepare(): Node[];
  /** Called for each text node that is given our text. */
  guardText(text: Text): void;
  /** Called for the nodes that the keeper inserts at an element. */
  guardInserted(nodes: ChildNode[], element: Element): void;
}

declare global {
  interface Window {
    edgewiseKeeper?: Keeper;
  }
}
