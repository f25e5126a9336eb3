// The consumer of the queue that holds counts while the ledger cannot take them.
import { type Env, loadAdminModule, prepare, recover } from "./wasm-instance.ts";

/** The `max_retries` that wrangler.toml gives the queue, which is the most that Cloudflare allows. */
const MAX_RETRIES = 100;
/** The free plan keeps a message for 24 hours, and then drops it without a word. So it is given up before that. */
const GIVE_UP_SECONDS = 23 * 3600;
const LONGEST_PAUSE_SECONDS = 4 * 3600;

/** Each retry is one of the free plan's 10,000 operations a day, so the pauses grow fast: 12 retries fill the day. */
const pauseAfter = ({ attempts }: Message): number => Math.min(4 ** (attempts - 1), LONGEST_PAUSE_SECONDS);

const isLastTry = (message: Message): boolean =>
  message.attempts > MAX_RETRIES ||
  (Date.now() - message.timestamp.getTime()) / 1000 + pauseAfter(message) > GIVE_UP_SECONDS;

export async function consume({ messages }: MessageBatch, env: Env): Promise<void> {
  const [bodies, isLast] = [messages.map(({ body }) => String(body)), messages.map(isLastTry)];
  let again: number[] = [...messages.keys()];
  try {
    const admin = await loadAdminModule();
    prepare(env);
    const failed = await admin.recordQueued(env, bodies, Uint8Array.from(isLast, Number));
    // Those that have had their last try are noted as lost.
    again = [...failed].filter((place) => !isLast[place]);
  } catch (error) {
    recover(error);
  }
  for (const place of again) messages[place]!.retry({ delaySeconds: pauseAfter(messages[place]!) });
}
