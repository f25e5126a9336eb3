// The type of the page view's state. The lazy bundle is handed the one instance, which `current-session.ts` makes:
// importing that file would give it a second copy.
import type { ChangedDecision } from "../api.ts";
import type { PageMap } from "../navigation/page-map.ts";
import type { BrowserGoal, BrowserPayload, FlagDecision } from "./view.ts";

export interface Session {
  view: BrowserPayload;
  address: string;
  /** What has been reported once during this page view, and the triggers that have fired in it. */
  onceKeys: Set<string>;
  listeners: Set<(decision: ChangedDecision) => void>;
  /** The elements that came in the HTML, once that is parsed. Only these can have been changed by the edge. */
  initialElements: WeakSet<Node>;
  /**
   * The URL that was loaded, whatever the page's scripts have made of the address since.
   * It has no user name or password, with which `fetch` refuses a URL.
   */
  firstUrl: string;
  /** Whether the edge detected a single-page app, and whether that hydrates. Known once the page is parsed. */
  isApp: boolean;
  hydrates: boolean;
  hashRoutes: boolean;
  pages: PageMap | undefined;
  nonce: string | undefined;
  /** Truthy the first time in this page view that it is given this key. */
  once(key: string): unknown;
  /** Has these goals watched instead of the last page's. */
  watchGoals(goals?: BrowserGoal[]): void;
  post(path: string, body?: object): Promise<Response>;
  /** Makes this the current view. With `address`, a new page view begins. */
  show(view: BrowserPayload, address?: string): void;
  begin(type?: "view"): void;
  expose(wanted: (decision: FlagDecision, flag: string) => unknown, type?: "view" | "shown"): void;
  report(event: object): void;
}
