// When an isolate looks for new rules, and when a request has to wait for that.
import { type Env, generation, loadAdminModule, recover, warn, wasm } from "./wasm-instance.ts";

const REFRESH_MS = 30_000;
const LOCAL_REFRESH_MS = 1000;
/** After a failed first read the deployed file is served, which may be behind: try again soon. */
const RETRY_MS = 5000;
/** Rules older than this are not served even once: a kill switch must reach an isolate that was idle. */
const STALE_MS = 120_000;
/** Longer than a refresh can take, for when the request that began it has been cut off. */
const GIVE_UP_MS = 4500;

/** `src/edge/registry` writes both values. */
const RULES_KEY = "live";
const PAUSES_KEY = "emergency-pauses";
const KV_TIMEOUT_MS = 2000;
/** The shortest time for which KV lets a location keep a value. */
const KV_CACHE_SECONDS = 30;

let checked = -Infinity;
let checkedGeneration = 0;
let pending: { done: Promise<void>; began: number; madeInGeneration: number } | undefined;
/** What KV held last. A fresh start of Wasm forgets the rules in force, and KV may be down by then. */
let kvSnapshot: string | null = null;
let kvPauses: string | null = null;
let caughtUp = -Infinity;

export const refreshPeriod = (env: Env): number => (env.EDGEWISE_LOCAL ? LOCAL_REFRESH_MS : REFRESH_MS);

/** Refreshes in the background when that is due. Gives a promise only if the request must wait for it. */
export function keepFresh(env: Env, context: ExecutionContext): Promise<unknown> | undefined {
  const now = Date.now();
  const age = checkedGeneration === generation() ? now - checked : Infinity;
  if (age < refreshPeriod(env)) return undefined;
  if (pending?.madeInGeneration !== generation() || now - pending.began > GIVE_UP_MS) {
    pending = { done: refresh(env), began: now, madeInGeneration: generation() };
    context.waitUntil(pending.done);
  }
  // Locally, even a single request after a push should show it.
  const mustWait = age > (env.EDGEWISE_LOCAL ? 2 * LOCAL_REFRESH_MS : STALE_MS);
  return mustWait ? waitForRefresh(pending, env) : undefined;
}

/** Waits for a refresh. The request that began it may have been killed, and then this one does the work itself. */
async function waitForRefresh({ done, began }: NonNullable<typeof pending>, env: Env): Promise<void> {
  const isDone = await Promise.race([done.then(() => true), scheduler.wait(began + GIVE_UP_MS - Date.now())]);
  if (!isDone) await Promise.race([refresh(env), scheduler.wait(GIVE_UP_MS)]);
}

/** Says whether the value is for this deploy. A large one is taken apart here, where reading JSON costs far less. */
function adopt(snapshot: string): boolean {
  if (!snapshot.startsWith('{"index":')) return wasm.adoptSnapshot(snapshot);
  const encoder = new TextEncoder();
  const { index, text, ...rest } = JSON.parse(snapshot);
  return wasm.adoptIndexed(JSON.stringify({ ...rest, text: "" }), encoder.encode(text), encoder.encode(index));
}

/** From KV; or else from the registry. If neither answers, the rules stay as they are. */
async function adoptNewest(env: Env): Promise<void> {
  try {
    kvSnapshot = await readKv(env, RULES_KEY);
    if (kvSnapshot && adopt(kvSnapshot)) return;
  } catch (error) {
    warn("reading KV", error);
  }
  await wasm.catchUp(env).catch(async (error: unknown) => {
    warn("asking the registry", error);
    if (kvSnapshot && !adopt(kvSnapshot)) (await loadAdminModule()).adoptMerged(kvSnapshot);
  });
}

/** Pauses that were made without the registry. Where another isolate has written over ours, it is written again. */
async function adoptPauses(env: Env): Promise<void> {
  kvPauses = await readKv(env, PAUSES_KEY).catch((error: unknown) => (warn("reading KV", error), kvPauses));
  const mended = kvPauses && wasm.adoptPauses(kvPauses);
  if (mended) await env.EDGEWISE_RULES.put(PAUSES_KEY, mended);
}

function readKv(env: Env, key: string): Promise<string | null> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(reject, KV_TIMEOUT_MS, new Error("no answer in time"));
    const reading = env.EDGEWISE_RULES.get(key, { cacheTtl: KV_CACHE_SECONDS });
    void reading.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

async function refresh(env: Env): Promise<void> {
  const madeInGeneration = generation();
  await Promise.all([adoptNewest(env).catch(recover), adoptPauses(env).catch(recover)]);
  if (madeInGeneration !== generation()) return;
  const heard = wasm.sequence() > 0;
  checked = Date.now() - (heard ? 0 : Math.max(0, refreshPeriod(env) - RETRY_MS));
  checkedGeneration = generation();
  pending = undefined;
}

/** A client has heard of rules newer than ours from another isolate. Anyone can claim that, hence the gap. */
export async function catchUpTo(sequence: number, env: Env): Promise<void> {
  if (!(sequence > wasm.sequence()) || Date.now() - caughtUp < refreshPeriod(env)) return;
  caughtUp = Date.now();
  await wasm.catchUp(env).catch(recover);
}
