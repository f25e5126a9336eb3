// Moves a page through the rewriter: large reads, one write for each, and native piping as soon as it is done.
import { generation, recover, release, type wasm } from "./core.ts";

const READ_BYTES = 64 * 1024;

/** Frees `passage`. `conclude` is called once the rewriter has made all the changes that it will. */
export function pump(source: ReadableStream, passage: wasm.Passage, conclude: () => void): ReadableStream {
  const { readable, writable } = new IdentityTransformStream();
  void run(source, writable, passage, conclude);
  return readable;
}

async function run(
  source: ReadableStream,
  sink: WritableStream,
  passage: wasm.Passage,
  conclude: () => void,
): Promise<void> {
  const [reader, writer, born] = [source.getReader({ mode: "byob" }), sink.getWriter(), generation()];
  let buffer: ArrayBufferLike = new ArrayBuffer(READ_BYTES);
  /** The input that the rewriter holds back. If it fails, this leaves unchanged in its place. */
  let held: Uint8Array[] = [];
  let [received, ended, finished] = [0, false, false];
  try {
    while (!finished) {
      const { value, done }: ReadableStreamReadResult<Uint8Array> = await reader.read(new Uint8Array(buffer));
      ended = done;
      let output: Uint8Array;
      try {
        output = passage.write(done ? undefined : value);
        const consumed = passage.consumed();
        finished = consumed < 0;
        if (finished) conclude();
        else if (value) held = lastBytes([...held, value], (received += value.length) - consumed);
      } catch (error) {
        recover(error);
        output = new Uint8Array(await new Blob(done ? held : [...held, value]).arrayBuffer());
        finished = true;
      }
      if (value) buffer = value.buffer;
      // Waiting here is the backpressure: nothing more is read until the visitor has taken this.
      if (output.length > 0) await writer.write(output);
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
    release(passage, born);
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
