// A few inline lines that go before the page's style sheets, and start Edgewise's other inline scripts as they are parsed.
//
// Before a style sheet, those scripts' bytes would delay the request for it. After one, a browser would stop parsing until
// the sheet had come. So they follow the sheets under a type that it does not run, each with an empty one to mark its end.

function startWaiting(): void {
  for (const script of document.querySelectorAll('script[type="edgewise/waiting"]')) {
    // The parser may be in the middle of it, until something follows.
    if (!script.nextSibling && document.readyState === "loading") return;
    script.removeAttribute("type");
    // A script that has not run yet does so when it is inserted. Unlike a new one, it needs no Trusted Types.
    script.after(script);
  }
  for (const mark of document.querySelectorAll('script[type="edgewise/end"]')) mark.remove();
}

document.currentScript!.remove();
// Microtasks run before any later script of the page's, and before a paint. The keeper must hear of the parser's work first.
const observer = new MutationObserver(() => queueMicrotask(startWaiting));
observer.observe(document, { subtree: true, childList: true });
// A router may bring this script and the others into a page that has long been parsed.
if (document.readyState === "loading") addEventListener("DOMContentLoaded", () => observer.disconnect());
else setTimeout(() => observer.disconnect());
