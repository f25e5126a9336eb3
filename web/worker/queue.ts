// The consumer of the queue that holds counts while the ledger cannot take them.
import { type Env, prepare, recover, wasm } from "./core.ts";

/** The `max_retries` that wrangler.toml gives the queue, which is the most that Cloudflare allows. */
const MAX_RETRIES = 100;
/** The pauses grow to this, so that the retries last most of the day for which a queue keeps a message. */
const LONGEST_PAUSE_SECONDS = 1000;

export async function consume({ messages }: MessageBatch, env: Env): Promise<void> {
  let failed: Iterable<number> = messages.keys();
  try {
    prepare(env);
    const isLast = Uint8Array.from(messages, ({ attempts }) => Number(attempts > MAX_RETRIES));
    failed = await wasm.recordQueued(
      env,
      messages.map(({ body }) => String(body)),
      isLast,
    );
  } catch (error) {
    recover(error);
  }
  for (const place of failed) {
    const message = messages[place]!;
    message.retry({ delaySeconds: Math.min(message.attempts ** 2, LONGEST_PAUSE_SECONDS) });
  }
}
