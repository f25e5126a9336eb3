// An inline script that watches the page's goals from its first byte. The browser script runs only once the page's own
// have loaded, and by then a visitor may have clicked and left.
import { whenShown } from "./api.ts";
import { watchDomGoals } from "./reporting/dom-goals.ts";
import { OUTBOX_KEY, post, withId } from "./reporting/outbox.ts";
import { consentCookie, hasConsent, load, save } from "./state/storage.ts";
import type { BrowserPayload } from "./state/view.ts";

const script = document.currentScript!;
const view: BrowserPayload = JSON.parse(script.dataset.goals!);
const watching = new AbortController();
const isConsentHidden = consentCookie(view) === undefined;
script.remove();

/** It is stored too, for the browser script to try again. Its id keeps it from counting twice. */
function report(goal: string): void {
  if (!hasConsent(view, isConsentHidden)) return;
  const event = withId({ type: "goal", goal });
  save(OUTBOX_KEY, [...load(OUTBOX_KEY), [event, Date.now()]]);
  post("events", { events: [event] }).catch(() => {});
}

// A router may put this script into a page that is watched already.
if (!self.edgewise && !self.edgewiseWatch) {
  whenShown(() => watchDomGoals(view.goals!, report, watching.signal));
  self.edgewiseWatch = (...later): void => {
    watching.abort();
    watchDomGoals(...later);
  };
}
