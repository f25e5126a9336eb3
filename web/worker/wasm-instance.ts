// The Wasm instance: starting it, adding the admin module to it, and starting it afresh after a trap or a kill at the CPU limit.
import * as wasm from "#wasm";
import { adoptMerged, Ledger, recordQueued, Registry, serveAdmin } from "#wasm";
import { pageScripts } from "edgewise:assets";
import module from "edgewise:module";
import { takeLoss } from "./microtasks.ts";
import type { Env } from "./env.ts";
import { siteFetcher } from "./own-origin.ts";

export { type Env, wasm };

wasm.initSync({ module });

/** The `worker` crate's own record: its panic hook sets the mark, and every start of the instance counts. */
const health: { criticalError: boolean; instanceId: number } = wasm.__worker_init_state();
const restingDepth = wasm.stackDepth();
let deployed: Uint8Array = new Uint8Array();
let deployedTo = 0;
let configured: Env | undefined;
let adminModule: WebAssembly.Module | undefined;
let linkedTo: number | undefined;

/** Counts fresh starts. Whatever was made in an earlier generation is gone. */
export const generation = (): number => health.instanceId;

/** Throws if the rules are invalid, which keeps the worker from starting and so has the deploy refused. */
export function deploy(rules: Uint8Array): void {
  try {
    wasm.deploy("edgewise.jsonc", rules);
  } catch (errors) {
    throw new Error(`The rule file is invalid:\n${String(errors)}`, { cause: errors });
  }
  [deployed, deployedTo, configured] = [rules, generation(), undefined];
}

/** What `scripts/lib/build-wasm.ts` puts in the admin module. Calling one before that is loaded traps. */
type AdminExports = Pick<typeof wasm, "Registry" | "Ledger" | "serveAdmin" | "recordQueued" | "adoptMerged">;

export async function loadAdminModule(): Promise<AdminExports> {
  adminModule ??= (await import("edgewise:admin-module")).default;
  linkAdminModule();
  return { Registry, Ledger, serveAdmin, recordQueued, adoptMerged };
}

/** Instantiating it puts its functions into the running instance's table. */
function linkAdminModule(): void {
  if (!adminModule || linkedTo === generation()) return;
  void new WebAssembly.Instance(adminModule, { first: { ...wasm.initSync({ module }) } });
  linkedTo = generation();
}

/** A kill runs no `finally` and raises no trap. It leaves the stack where it was, or the futures' queue stalled. */
function noticeKill(): void {
  if (health.criticalError || (!takeLoss() && wasm.stackDepth() === restingDepth)) return;
  console.error("Edgewise: a request was cut short, as at the CPU limit, so Wasm starts afresh");
  health.criticalError = true;
}

/** Call before any work. After a trap or a kill Wasm's memory cannot be trusted, so the instance is replaced. */
export function prepare(env: Env): void {
  noticeKill();
  if (health.criticalError) {
    wasm.__wbg_reset_state();
    health.criticalError = false;
  }
  if (deployedTo !== generation()) deploy(deployed);
  linkAdminModule();
  // An isolate can outlive a change of its variables, and is then handed another `env`.
  if (env === configured) return;
  wasm.configure(env, new Uint8Array(pageScripts));
  wasm.setSiteFetcher(siteFetcher(env));
  configured = env;
}

/** Logs a fault of Edgewise's own. */
export function recover(error: unknown): void {
  console.error("Edgewise:", error);
  if (error instanceof WebAssembly.RuntimeError) health.criticalError = true;
}

/** Logs the failure of something that Edgewise depends on. */
export function warn(doing: string, error: unknown): void {
  if (error instanceof WebAssembly.RuntimeError) recover(error);
  else console.warn(`Edgewise: ${doing}:`, String(error));
}

/** Frees what Wasm holds for an object, unless the instance that made it is gone or broken. */
export function release(object: { free(): void }, madeInGeneration: number): void {
  if (madeInGeneration === generation() && !health.criticalError) object.free();
}
