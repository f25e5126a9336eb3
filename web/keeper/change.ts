// The keeper's types.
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
  /** The element has shown the change. */
  held?: boolean;
  /** The element still matched once changed, so if it stops matching, the app has made it something else. */
  matched?: boolean;
  /** What the change has inserted. */
  nodes?: ChildNode[];
  /** What the element had before, in a form that is the operation's own. */
  before?: unknown;
}

/** The inline script is built without `undo` and `yields`. */
export interface Operation<Operand> {
  /** Whether the element shows the change. */
  holds(element: HTMLElement, operand: Operand, effect: Effect): unknown;
  /** Makes it show the change. If that throws, the element is as it was. */
  apply(element: HTMLElement, operand: Operand, effect: Effect): unknown;
  /** Takes back what is left of the change. Doing so twice does no harm. */
  undo?(element: HTMLElement, operand: Operand, effect: Effect): unknown;
  /** Whether what has undone the change is to be left: it answers the visitor, or is a translation. */
  yields?(element: HTMLElement, effect: Effect): unknown;
  /** It sets the whole content, so only the last such change to an element counts. */
  fills?: true;
}

export type Operations = { [Name in OperationName]?: Operation<Operands[Name]> };

export interface Job {
  change: Change;
  effects: Map<HTMLElement, Effect>;
}

/** What the inline script, the keeper's file and the browser script share, since they are bundled apart. */
export interface Keeper {
  /** In the order in which the changes are made. */
  jobs: Job[];
  operations: Operations;
  /** The app is leaving the page: what it renders from now on is another page's, and is not to be changed. */
  frozen?: boolean;
  /** When the app last arrived at a page. What the visitor did before then was done on another. */
  thawed?: number;
  /** Brings the page in line with the jobs. */
  run(): void;
  /** It is the keeper's file, which can undo, and not the inline script. */
  whole: boolean;
}

declare global {
  /** False in the inline script. Filled in by the build. */
  const WHOLE: boolean;
  interface Window {
    edgewiseKeeper?: Keeper;
  }
  interface Node {
    /** Set on what Edgewise inserted: 0 until an effect has claimed it, then 1. */
    ewOwn?: 0 | 1;
    /** The text of a text node that is concealed. */
    ewText?: string;
    /** The `display` of an element that is concealed. */
    ewDisplay?: string;
    /** When the visitor last acted on it, or inside it. */
    ewActed?: number;
  }
}
