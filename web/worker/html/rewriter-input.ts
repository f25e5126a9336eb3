// Feeds HTML to the rewriter, and keeps a copy of the bytes that it has buffered. If it fails, those are sent unchanged.
import type { Gathered } from "./buffers.ts";
import { generation, recover, release, type wasm } from "../wasm-instance.ts";

/** Wasm takes a read in slices: they stay in the CPU's cache, and those after the last change never enter it. */
const SLICE_BYTES = 16 * 1024;

export class RewriterInput {
  /** Nothing more can change, so the rest may go around the rewriter. */
  finished = false;
  readonly #exchange: wasm.WasmExchange;
  readonly #conclude: () => void;
  readonly #madeInGeneration = generation();
  #held: Uint8Array[] = [];
  #received = 0;

  /** `conclude` is called once the rewriter has made all the changes that it will. */
  constructor(exchange: wasm.WasmExchange, conclude: () => void) {
    this.#exchange = exchange;
    this.#conclude = conclude;
  }

  /** Takes one read, or with none the page's end. */
  take(chunk: Uint8Array | undefined, output: Gathered): void {
    if (!chunk) return this.finished ? undefined : this.#write(undefined, output);
    let at = 0;
    while (at < chunk.length && !this.finished) this.#write(chunk.subarray(at, (at += SLICE_BYTES)), output);
    output.push(chunk.subarray(at));
  }

  /** Frees what Wasm holds for the request. */
  free(): void {
    release(this.#exchange, this.#madeInGeneration);
  }

  #write(slice: Uint8Array | undefined, output: Gathered): void {
    if (slice) this.#held.push(slice);
    let consumed: number | undefined;
    try {
      consumed = this.#exchange.write(slice, output);
    } catch (error) {
      recover(error);
      this.#held.forEach((bytes) => output.push(bytes));
      this.finished = true;
      return;
    }
    this.#received += slice?.length ?? 0;
    this.finished = consumed === undefined;
    if (consumed === undefined) this.#conclude();
    else this.#held = lastBytes(this.#held, this.#received - consumed);
  }
}

/** The last `length` bytes of the chunks. The newest is copied, since its buffer is read into again. */
function lastBytes(chunks: Uint8Array[], length: number): Uint8Array[] {
  const kept: Uint8Array[] = [];
  for (let at = chunks.length - 1; length > 0 && at >= 0; at--) {
    const tail = chunks[at]!.subarray(Math.max(0, chunks[at]!.length - length));
    kept.push(kept.length === 0 ? tail.slice() : tail);
    length -= tail.length;
  }
  return kept.toReversed();
}
