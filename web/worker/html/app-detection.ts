// Reads the start of a page, before its headers are sent, to detect a single-page app. Any other page passes unchanged.
import type { wasm } from "../wasm-instance.ts";

/** A page that the origin is still making is not held back for this. */
const PAUSE_MS = 25;
const SLICE_BYTES = 4096;

/** Reads a copy of the body until the core has seen enough, or the origin pauses. */
export async function detectApp(response: Response, exchange: wasm.WasmExchange): Promise<void> {
  const reader = response.clone().body?.getReader({ mode: "byob" });
  if (!reader) return;
  // One that says its length is whole at the origin, and only the network can make it pause.
  const isWhole = response.headers.has("content-length");
  let timer: number | null = null;
  const paused = new Promise<undefined>((done) => (timer = setTimeout(done, isWhole ? 20 * PAUSE_MS : PAUSE_MS)));
  try {
    for (;;) {
      const read = await Promise.race([reader.read(new Uint8Array(SLICE_BYTES)), paused]);
      if (!read || exchange.detectApp(read.done ? undefined : read.value) || read.done) return;
    }
  } catch (error) {
    // If the origin has failed, the response itself will too.
    if (error instanceof WebAssembly.RuntimeError) throw error;
  } finally {
    clearTimeout(timer);
    reader.cancel().catch(() => {});
  }
}
