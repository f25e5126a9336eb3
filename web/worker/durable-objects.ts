// The Durable Objects' classes. Their work is done in Rust; these outlast a fresh start of the Wasm instance.
import { type Env, generation, loadAdminModule, prepare, recover } from "./wasm-instance.ts";

interface Inner {
  fetch(request: Request): Promise<Response>;
  alarm(): Promise<unknown>;
}

const RETRY_MS = 5 * 60_000;
const LOCAL_RETRY_MS = 1000;

class Shell implements DurableObject {
  readonly #kind: "Registry" | "Ledger";
  readonly #state: DurableObjectState;
  readonly #env: Env;
  #inner: Inner | undefined;
  #generation = 0;

  constructor(kind: "Registry" | "Ledger", state: DurableObjectState, env: Env) {
    [this.#kind, this.#state, this.#env] = [kind, state, env];
  }

  fetch(request: Request): Promise<Response> {
    return this.#call((inner) => inner.fetch(request));
  }

  /**
   * Cloudflare drops an alarm that has thrown six times, so one that fails sets the next itself. Where even that write
   * is refused, the ledger brings both objects' alarms back with a later count.
   */
  async alarm(): Promise<void> {
    try {
      await this.#call((inner) => inner.alarm());
    } catch {
      await this.#state.storage.setAlarm(Date.now() + (this.#env.EDGEWISE_LOCAL ? LOCAL_RETRY_MS : RETRY_MS));
    }
  }

  async #call<T>(work: (inner: Inner) => Promise<T>): Promise<T> {
    const admin = await loadAdminModule();
    prepare(this.#env);
    if (!this.#inner || this.#generation !== generation())
      [this.#inner, this.#generation] = [new admin[this.#kind](this.#state, this.#env), generation()];
    try {
      return await work(this.#inner);
    } catch (error) {
      recover(error);
      throw error;
    }
  }
}

export class Registry extends Shell {
  constructor(state: DurableObjectState, env: Env) {
    super("Registry", state, env);
  }
}

export class Ledger extends Shell {
  constructor(state: DurableObjectState, env: Env) {
    super("Ledger", state, env);
  }
}
