// Moves a page through the rewriter: large reads, one write for each, and native piping as soon as it is done.
import { borrow, Gathered, giveBack, READ_BYTES, WHOLE_BYTES } from "./buffers.ts";
import type { RewriterInput } from "./rewriter-input.ts";

/** The origin's response with its body rewritten. Frees `input`. */
export async function pump(response: Response, input: RewriterInput): Promise<Response> {
  const page = new Pump(response.body!, input);
  const length = plainLength(response.headers);
  // A stream costs more than rewriting does, so a page that comes in one read gets none.
  const begun = length <= WHOLE_BYTES ? page.readOnce(length) : undefined;
  // A failure is left to the stream, which aborts as it would have later.
  if (begun && (await begun.catch(() => false))) return page.whole(response);
  const { readable, writable } = new IdentityTransformStream();
  void page.stream(writable, begun);
  return new Response(readable, response);
}

/** How many bytes reading the body will give, or NaN if that is not known. */
const plainLength = (headers: Headers): number =>
  headers.has("content-encoding") ? NaN : parseInt(headers.get("content-length") ?? "");

class Pump {
  readonly #source: ReadableStream;
  readonly #reader: ReadableStreamBYOBReader;
  readonly #input: RewriterInput;
  #unsent: Gathered | undefined;
  #ended = false;

  constructor(source: ReadableStream, input: RewriterInput) {
    this.#source = source;
    this.#reader = source.getReader({ mode: "byob" });
    this.#input = input;
  }

  /** Rewrites the first part of a page of `length` bytes, and says whether that was all. It waits for no second part. */
  async readOnce(length: number): Promise<boolean> {
    const received = await this.#read(Math.max(length, 1));
    if (received === length && !this.#ended) await this.#read(1);
    return this.#ended;
  }

  /** Only once the page has ended. */
  whole(init: ResponseInit): Response {
    this.#input.free();
    return this.#unsent!.asResponse(init);
  }

  /** Sends what was `begun`, if anything, and then the rest of the page. */
  async stream(sink: WritableStream, begun?: Promise<unknown>): Promise<void> {
    const writer = sink.getWriter();
    try {
      if (begun) await begun;
      do {
        if (!this.#unsent) await this.#read(READ_BYTES);
        // Waiting here is the backpressure: nothing more is read until the visitor has taken this.
        await this.#unsent!.writeTo(writer);
        this.#unsent = undefined;
      } while (!this.#input.finished);
      if (this.#ended) return await writer.close();
      this.#reader.releaseLock();
      writer.releaseLock();
      // If either end fails, the pipe aborts or cancels the other.
      this.#source.pipeTo(sink).catch(() => {});
    } catch (error) {
      // Aborted, never closed: a page that was cut short must not look whole.
      await Promise.allSettled([writer.abort(error), this.#reader.cancel(error)]);
    } finally {
      this.#input.free();
    }
  }

  /** Rewrites what has come, up to `most` bytes of it, and says how many that was. */
  async #read(most: number): Promise<number> {
    const { value, done } = await this.#reader.read(new Uint8Array(borrow(most), 0, most));
    this.#ended = done;
    this.#input.take(done ? undefined : value, (this.#unsent ??= new Gathered(most)));
    if (value) giveBack(value.buffer);
    return value?.length ?? 0;
  }
}
