// Uploads a picture from the user's disk. A large one is scaled down first, since visitors must download it.
import { call } from "../draft-store.ts";

/** The worker's limit on a body. */
const MAX_BYTES = 1024 * 1024;
const WIDEST = 2400;

async function shrunk(file: Blob): Promise<Blob> {
  const picture = await createImageBitmap(file).catch(() => Promise.reject(new Error("that file is not a picture")));
  for (let scale = Math.min(1, WIDEST / picture.width); ; scale *= 0.7) {
    const canvas = new OffscreenCanvas(Math.ceil(picture.width * scale), Math.ceil(picture.height * scale));
    canvas.getContext("2d")!.drawImage(picture, 0, 0, canvas.width, canvas.height);
    const smaller = await canvas.convertToBlob({ type: "image/webp", quality: 0.85 });
    if (smaller.size <= MAX_BYTES) return smaller;
  }
}

/** Gives the picture's address. */
export const upload = async (file: Blob): Promise<string> =>
  (await call<{ url: string }>("POST", file.size > MAX_BYTES ? await shrunk(file) : file)).url;
