// The queue of events for the edge: batched, retried, kept while offline, and flushed when the page is left.
import { load, save } from "../state/storage.ts";

/** An event, and when it happened by this browser's clock. */
type Queued = [event: { id: string }, at: number];

const OUTBOX_KEY = "ew_events";
const BATCH = 100;
const MAX_KEPT = 500;
const MAX_AGE_MS = 604_800_000;

let queue: Queued[] = [];
let timer: ReturnType<typeof setTimeout> | undefined;
let failures = 0;
let isOpen = false;

export async function post(path: string, body?: object): Promise<Response> {
  const request = { method: "POST", body: JSON.stringify(body), keepalive: true };
  const response = await fetch(`${location.origin}/_edgewise/${path}`, request);
  // Chromium holds a request open until its answer is read, which not every caller does.
  await response.clone().text();
  return response;
}

/** Takes events out of the queue, and stores it beside what other tabs have stored. */
function removeAndStore(done: Queued[]): void {
  const without = (list: Queued[], others: Queued[]): Queued[] =>
    list.filter((entry) => Date.now() - entry[1] < MAX_AGE_MS && !others.some(([other]) => other.id === entry[0]?.id));
  queue = without(queue, done).slice(-MAX_KEPT);
  save(OUTBOX_KEY, [...without(load(OUTBOX_KEY), [...done, ...queue]), ...queue].slice(-MAX_KEPT));
}

function scheduleFlush(): void {
  timer ??= setTimeout(flush, Math.min(100 * 3 ** failures, 60_000) * (1 + Math.random()));
}

async function flush(): Promise<void> {
  clearTimeout(timer);
  timer = undefined;
  const batch = queue.slice(0, BATCH);
  if (batch.length === 0) return;
  try {
    const response = await post("events", { events: batch.map(([event, at]) => ({ ...event, age: Date.now() - at })) });
    // An error that is not JSON comes from something in front, such as Bot Fight Mode, and is worth a retry.
    const isForeign = !response.ok && !response.headers.get("content-type")?.includes("json");
    if (isForeign || response.status === 429 || response.status > 499) throw response;
    // A batch is refused whole for the events that it names, such as one for a goal that is gone.
    const errors: { index?: number }[] = response.status === 400 ? (await response.json()).errors : [{}];
    removeAndStore(errors.flatMap(({ index }) => (index === undefined ? batch : [batch[index]!])));
    failures = 0;
  } catch {
    failures++;
  }
  scheduleFlush();
}

/** An event counts once under its id, however often it is sent. */
export function send(event: { id?: string }): void {
  openOutbox(true);
  queue.push([{ ...event, id: event.id || Math.random().toString(36).slice(2) }, Date.now()]);
  removeAndStore([]);
  scheduleFlush();
}

/** Sends what earlier pages left. Without consent, it is dropped instead. Only the first call does anything. */
export function openOutbox(consented: boolean): void {
  if (isOpen) return;
  isOpen = true;
  if (consented) queue = load(OUTBOX_KEY);
  else save(OUTBOX_KEY, []);
  removeAndStore([]);
  for (const type of ["online", "pagehide", "visibilitychange"]) addEventListener(type, flush, true);
  // A request made during unload may be dropped, and a link that leaves the site has no next page to retry from.
  addEventListener("click", () => setTimeout(flush), true);
  // This may be during a click, which a listener that is added now does not hear.
  setTimeout(flush);
}
