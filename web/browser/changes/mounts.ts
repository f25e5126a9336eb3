// `script` changes: a module's `mount` is called for each of its flag's slots, as they come and go.
import { slotSelector } from "../state/view.ts";

/** What `mount` may return. A function alone is its `unmount`. */
interface Mounted {
  update?(data: unknown): void;
  unmount?(): void;
}

interface Module {
  mount?(element: Element, data: unknown): Mounted | (() => void) | void;
}

const DATA = "data-ew-data";
const parsed = (json: string | null): unknown => (json === null ? undefined : JSON.parse(json));

/** Reports an error without throwing, so that one module cannot stop the others. */
function guarded<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    return void reportError(error);
  }
}

/** `import()` takes no hash, but it gives the module that a script element has loaded under the same URL. */
async function importChecked(source: string, nonce: string | undefined): Promise<Module> {
  const [src, integrity] = source.split("#integrity=");
  if (integrity)
    await new Promise((onload, fail) => {
      const onerror = (): void => fail(new Error(`${src} could not be loaded, or differs from its integrity hash`));
      const script = Object.assign(document.createElement("script"), {
        type: "module",
        nonce,
        integrity,
        onload,
        onerror,
        src,
      });
      document.head.append(script);
      script.remove();
    });
  return import(new URL(src!, location.href).href);
}

/** Mounts until `signal` says that the variant no longer applies, and then cleans up. */
export async function mountModule(url: string, slots: string[], signal: AbortSignal, nonce?: string): Promise<void> {
  const module = await importChecked(url, nonce);
  const mounted = new Map<Element, { json: string | null; own: Mounted | void }>();
  const update = (): void => {
    const present = signal.aborted ? [] : slots.flatMap((slot) => [...document.querySelectorAll(slotSelector(slot))]);
    for (const [element, { own }] of mounted) {
      if (present.includes(element)) continue;
      mounted.delete(element);
      guarded(() => own?.unmount?.());
    }
    for (const element of present) {
      const [json, known] = [element.getAttribute(DATA), mounted.get(element)];
      if (known && known.json !== json) guarded(() => known.own?.update?.(parsed(json)));
      const own = known ? known.own : guarded(() => module.mount?.(element, parsed(json)));
      mounted.set(element, { json, own: typeof own === "function" ? { unmount: own } : own });
    }
    if (signal.aborted) observer.disconnect();
    else observer.takeRecords();
  };
  const observer = new MutationObserver(update);
  observer.observe(document, { subtree: true, childList: true, attributeFilter: [DATA] });
  signal.addEventListener("abort", update);
  update();
}
