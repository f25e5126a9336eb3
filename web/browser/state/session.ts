// The type of the page view's state. The lazy bundle is handed the one instance, which `current-session.ts` makes:
// importing that file would give it a second copy.
import type { ChangedDecision } from "../api.ts";
import type { PageMap } from "../navigation/page-map.ts";
import type { BrowserPayload, FlagDecision } from "./view.ts";

export interface Session {
  view: BrowserPayload;
  address: string;
  /** What has been reported once during this page view, and the triggers that have fired in it. */
  onceKeys: Set<string>;
  listeners: Set<(decision: ChangedDecision) => void>;
  /** The elements that the page came with: nothing else is the edge's work. */
  initialElements: WeakSet<Node>;
  /**
   * The URL that was loaded, whatever the page's scripts have made of the address since.
   * It has no user name or password, with which `fetch` refuses a URL.
   */
  firstUrl: string;
  /** The edge took the page for an app's, and for one that hydrates. */
  isApp: boolean;
  hydrates: boolean;
  hashRoutes: boolean;
  pages: PageMap | undefined;
  nonce: string | undefined;
  post(path: string, body?: object): Promise<Response>;
  /** Takes on a view; with `address`, as that of a new page view. */
  show(view: BrowserPayload, address?: string): void;
  begin(type?: "view"): void;
  expose(wanted: (decision: FlagDecision, flag: string) => unknown, type?: "view" | "shown"): void;
  report(event: object): void;
}
