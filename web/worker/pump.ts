// Moves a page through the rewriter: large reads, one write for each, and native piping as soon as it is done.
import { borrow, Gathered, giveBack, READ_BYTES } from "./buffers.ts";
import { generation, recover, release, type wasm } from "./core.ts";

/** Wasm takes a read in slices: they stay in the CPU's cache, and those after the last change never enter it. */
const SLICE_BYTES = 16 * 1024;

/** Frees `passage`. `conclude` is called once the rewriter has made all the changes that it will. */
export function pump(source: ReadableStream, passage: wasm.Passage, conclude: () => void): ReadableStream {
  const { readable, writable } = new IdentityTransformStream();
  void run(source, writable, new Feed(passage), conclude);
  return readable;
}

async function run(source: ReadableStream, sink: WritableStream, feed: Feed, conclude: () => void): Promise<void> {
  const [reader, writer, born] = [source.getReader({ mode: "byob" }), sink.getWriter(), generation()];
  try {
    let ended = false;
    while (!feed.finished) {
      const { value, done } = await reader.read(new Uint8Array(borrow(), 0, READ_BYTES));
      ended = done;
      const output = feed.take(done ? undefined : value);
      if (value) giveBack(value.buffer);
      if (feed.finished && !feed.failed) conclude();
      // Waiting here is the backpressure: nothing more is read until the visitor has taken this.
      await output.writeTo(writer);
    }
    if (ended) return await writer.close();
    reader.releaseLock();
    writer.releaseLock();
    // If either end fails, the pipe aborts or cancels the other.
    source.pipeTo(sink).catch(() => {});
  } catch (error) {
    // Aborted, never closed: a page that was cut short must not look whole.
    await Promise.allSettled([writer.abort(error), reader.cancel(error)]);
  } finally {
    release(feed.passage, born);
  }
}

/** Feeds the rewriter, and keeps a copy of what it holds back: if it fails, that leaves unchanged in its place. */
class Feed {
  readonly passage: wasm.Passage;
  finished = false;
  failed = false;
  #held: Uint8Array[] = [];
  #received = 0;

  constructor(passage: wasm.Passage) {
    this.passage = passage;
  }

  /** Takes one read, or with none the page's end. */
  take(chunk: Uint8Array | undefined): Gathered {
    const output = new Gathered();
    let at = 0;
    do this.#write(chunk?.subarray(at, (at += SLICE_BYTES)), output);
    while (at < (chunk?.length ?? 0) && !this.finished);
    if (chunk) output.push(chunk.subarray(at));
    return output;
  }

  #write(slice: Uint8Array | undefined, output: Gathered): void {
    if (slice) this.#held.push(slice);
    try {
      const consumed = this.passage.write(slice, output);
      this.#received += slice?.length ?? 0;
      this.finished = consumed < 0;
      if (!this.finished) this.#held = lastBytes(this.#held, this.#received - consumed);
    } catch (error) {
      recover(error);
      this.#held.forEach((bytes) => output.push(bytes));
      this.finished = this.failed = true;
    }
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
