// The visual editor, for holders of a draft's grant.
import { render, type VNode } from "preact";
import styles from "./editor.css";
import { Panel } from "./panel.tsx";
import { HOST } from "./element-picker.ts";
import { call } from "./draft-store.ts";
import { fetchProbed } from "./target.ts";

const Aside = ({ children }: { children: VNode | string }): VNode => (
  <section aria-label="Edgewise editor">
    <p class="row">{children}</p>
    <footer class="row">
      <button onClick={() => call("DELETE").then(() => location.reload())}>Leave the editor</button>
    </footer>
  </section>
);

const bare = (path: string): string => path.replace(/\/$/, "").toLowerCase();

async function content(): Promise<VNode> {
  const draft = await call("GET");
  const page = new URL(draft.page);
  if (bare(page.pathname) === bare(location.pathname)) return <Panel first={draft} original={await fetchProbed([])} />;
  return (
    <Aside>
      <span>
        To go on editing, <a href={draft.page}>return to {page.pathname}</a>. If that leads here, begin a new one for
        this address.
      </span>
    </Aside>
  );
}

/** A modal dialog makes all else inert, so the panel moves into it, and lies above it as a popover. */
function keepUsable(host: HTMLElement): void {
  function place(): void {
    const parent = [...document.querySelectorAll("dialog:modal")].at(-1) ?? document.body;
    if (host.inert) host.inert = false;
    if (host.parentNode === parent) return;
    parent.append(host);
    host.popover = parent === document.body ? null : "manual";
    if (host.popover) host.showPopover();
  }
  new MutationObserver(place).observe(document, { subtree: true, childList: true, attributeFilter: ["open", "inert"] });
  place();
}

async function start(): Promise<void> {
  const host = document.createElement(HOST);
  const [shadow, sheet] = [host.attachShadow({ mode: "open" }), new CSSStyleSheet()];
  sheet.replaceSync(styles);
  shadow.adoptedStyleSheets = [sheet];
  // Using the panel must not set off the site's keyboard shortcuts, or close its dialog.
  for (const type of ["keydown", "keypress", "keyup", "focusin", "pointerdown", "mousedown", "click"])
    host.addEventListener(type, (event) => event.stopPropagation());
  render(await content().catch((error: Error) => <Aside>{`The editor cannot open: ${error.message}`}</Aside>), shadow);
  keepUsable(host);
  // An app that is left without a load shows another page, which the edits are not for.
  const { pathname } = location;
  document.addEventListener("edgewise:pageview", () => location.pathname === pathname || location.reload());
}

// The grant leaves the address, where it could be copied or logged.
const url = new URL(location.href);
url.searchParams.delete("ew_preview");
if (location.search.includes("ew_preview")) history.replaceState(history.state, "", url);
// After an app has hydrated, which an element that it does not know could upset.
if (self === top) addEventListener("load", start);
