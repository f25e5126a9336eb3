// `script` changes: a module's `mount` is called for each of its flag's slots, as they come and go.
import { slotSelector } from "./view.ts";

interface Module {
  mount?(element: Element, data: unknown): (() => void) | void;
}

/** One module's fault must not stop the others, nor go unseen. */
function guarded<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    return void reportError(error);
  }
}

/** Mounts until `signal` says that the variant no longer applies, and then cleans up. */
export async function mountModule(url: string, slots: string[], signal: AbortSignal): Promise<void> {
  const module: Module = await import(new URL(url, location.href).href);
  const mounted = new Map<Element, unknown>();
  const update = (): void => {
    const present = signal.aborted ? [] : slots.flatMap((slot) => [...document.querySelectorAll(slotSelector(slot))]);
    for (const [element, cleanUp] of mounted) {
      if (!present.includes(element) && mounted.delete(element) && typeof cleanUp === "function")
        guarded(() => cleanUp());
    }
    for (const element of present.filter((one) => !mounted.has(one))) {
      const data = element.getAttribute("data-ew-data");
      mounted.set(
        element,
        guarded(() => module.mount?.(element, data === null ? undefined : JSON.parse(data))),
      );
    }
    if (signal.aborted) observer.disconnect();
    else observer.takeRecords();
  };
  const observer = new MutationObserver(update);
  observer.observe(document, { subtree: true, childList: true });
  signal.addEventListener("abort", update);
  update();
}
