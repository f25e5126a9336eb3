// Buffers that outlive a request. Clearing a new one, and missing the cache on it, costs more than copying a page.

export const READ_BYTES: number = 64 * 1024;
/** Room for what changes usually add to one read. */
const BUFFER_BYTES = READ_BYTES + 16 * 1024;
const MAX_SPARE = 8;

const spare: ArrayBufferLike[] = [];

export const borrow = (): ArrayBufferLike => spare.pop() ?? new ArrayBuffer(BUFFER_BYTES);

/** Only for a buffer that no read or write has in use. */
export function giveBack(buffer: ArrayBufferLike): void {
  if (buffer.byteLength === BUFFER_BYTES && spare.length < MAX_SPARE) spare.push(buffer);
}

/** Gathers the bytes of one write. */
export class Gathered {
  #bytes = new Uint8Array(borrow());
  #length = 0;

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
}
