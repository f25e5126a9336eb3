// Buffers that outlive a request. Clearing a new one, and missing the cache on it, costs more than copying a page.

export const READ_BYTES: number = 64 * 1024;
/** The largest page that is asked for in one read. */
export const WHOLE_BYTES: number = 128 * 1024;
/** Room for what changes usually add to one read. */
const SLACK_BYTES = 16 * 1024;
const MAX_SPARE = 8;

/** By length. Streams take the smaller, since each slow visitor holds on to theirs. */
const spare = new Map<number, ArrayBufferLike[]>([READ_BYTES, WHOLE_BYTES].map((bytes) => [bytes + SLACK_BYTES, []]));

/** A buffer for a read of up to `bytes`, or for what is made of it. */
export function borrow(bytes: number): ArrayBufferLike {
  const length = (bytes > READ_BYTES ? WHOLE_BYTES : READ_BYTES) + SLACK_BYTES;
  return spare.get(length)!.pop() ?? new ArrayBuffer(length);
}

/** Only for a buffer that no read or write has in use. */
export function giveBack(buffer: ArrayBufferLike): void {
  const alike = spare.get(buffer.byteLength);
  if (alike && alike.length < MAX_SPARE) alike.push(buffer);
}

/** Gathers the bytes of one write. */
export class Gathered {
  #bytes: Uint8Array;
  #length = 0;

  constructor(readBytes: number) {
    this.#bytes = new Uint8Array(borrow(readBytes));
  }

  push(bytes: Uint8Array): void {
    const length = this.#length + bytes.length;
    if (length > this.#bytes.length) {
      const smaller = this.#bytes;
      this.#bytes = new Uint8Array(Math.max(length, 1.5 * smaller.length));
      this.#bytes.set(smaller);
      giveBack(smaller.buffer);
    }
    this.#bytes.set(bytes, this.#length);
    this.#length = length;
  }

  /** Resolves once the visitor has taken the bytes. It cannot be used after that. */
  async writeTo(writer: WritableStreamDefaultWriter): Promise<void> {
    if (this.#length > 0) await writer.write(this.#bytes.subarray(0, this.#length));
    giveBack(this.#bytes.buffer);
  }

  /** A response with a copy of the bytes. It cannot be used after that. */
  asResponse(init: ResponseInit): Response {
    const response = new Response(this.#bytes.subarray(0, this.#length), init);
    giveBack(this.#bytes.buffer);
    return response;
  }
}
