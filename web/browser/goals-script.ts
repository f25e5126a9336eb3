// An inline script for pages with click, submit, event or error goals. It watches them from the page's first byte,
// since a visitor may click and leave before the lazy bundle has come.
import { followDomGoals } from "./reporting/dom-goals.ts";

document.currentScript!.remove();
followDomGoals();
