// The worker with a clock that can be moved, and stores and Wasm that can fail. `POST /tamper` sets them.
import rules from "./edgewise.jsonc";

const state = { ahead: 0, broken: [], calls: {} };
const realNow = Date.now;
/** `kill: "call"` leaves Wasm in the middle of a call, and `"microtask"` drops its next one, as the CPU limit does. */
const isKilled = (how) => state.kill === how && delete state.kill;
Date.now = () => {
  if (state.kill && new Error().stack.includes("__wbg_now") && isKilled("call")) throw new Error("killed");
  return realNow() + state.ahead;
};
const realTimeout = setTimeout.bind(globalThis);
/** `kill: "refresh"` leaves a read of KV without an answer, and without the timer that would have given it up. */
globalThis.setTimeout = (work, milliseconds, ...rest) =>
  state.kill === "refresh" && milliseconds === 2000 ? 0 : realTimeout(work, milliseconds, ...rest);
const realQueue = queueMicrotask.bind(globalThis);
globalThis.queueMicrotask = (task) => isKilled("microtask") || realQueue(task);

function check(name) {
  state.calls[name] = (state.calls[name] ?? 0) + 1;
  if (state.broken.includes(name)) throw new Error(`${name} is ${state.because ?? "down"}`);
}

/** `trapAt` names a Wasm export that fails once, as it would on a panic. */
WebAssembly.Instance = class extends WebAssembly.Instance {
  constructor(module, imports) {
    super(module, imports);
    if (imports.first) check("admin module");
  }

  get exports() {
    const trapping =
      (name, real) =>
      (...args) => {
        if (state.trapAt !== name) return real(...args);
        state.trapAt = undefined;
        throw new WebAssembly.RuntimeError("unreachable");
      };
    const real = super.exports;
    return {
      ...real,
      ...Object.fromEntries(
        ["wasmexchange_plan", "wasmexchange_write"].map((name) => [name, trapping(name, real[name])]),
      ),
    };
  }
};

const { edgewise, Ledger: RealLedger, Registry: RealRegistry } = await import("edgewise");

const envs = new WeakMap();

function tampered(env) {
  const kv = env.EDGEWISE_RULES;
  const EDGEWISE_RULES = {
    get: async (...args) => (check("kv read"), isKilled("refresh") ? new Promise(() => {}) : kv.get(...args)),
    put: async (...args) => (check("kv write"), kv.put(...args)),
    getWithMetadata: () => {},
    list: () => {},
    delete: () => {},
  };
  if (!envs.has(env)) envs.set(env, { ...env, EDGEWISE_RULES });
  return envs.get(env);
}

const failing = (Real, name) =>
  class extends Real {
    constructor(objectState, env) {
      const { sql } = objectState.storage;
      const exec = sql.exec.bind(sql);
      sql.exec = (query, ...values) => (/^(INSERT|DELETE)/.test(query) && check("writing"), exec(query, ...values));
      const { get } = Object.getOwnPropertyDescriptor(Object.getPrototypeOf(sql), "databaseSize");
      Object.defineProperty(sql, "databaseSize", { get: () => state.bytes ?? get.call(sql) });
      const { storage } = objectState;
      const [setAlarm, getAlarm] = [storage.setAlarm.bind(storage), storage.getAlarm.bind(storage)];
      // Alarms ring by the real clock.
      storage.setAlarm = async (time, ...rest) => (check("alarm"), setAlarm(time - state.ahead, ...rest));
      storage.getAlarm = (...options) => getAlarm(...options).then((time) => time && time + state.ahead);
      super(objectState, tampered(env));
    }

    /** An alarm that throws is dropped at once here, as Cloudflare does after six tries. */
    alarm() {
      return super.alarm().catch(() => check(`dropped ${name} alarm`));
    }

    async fetch(request) {
      check(name);
      return super.fetch(request);
    }
  };

export const Registry = failing(RealRegistry, "registry");
export const Ledger = failing(RealLedger, "ledger");

const worker = edgewise(rules);

export default {
  queue: (batch, env) => worker.queue(batch, tampered(env)),
  async fetch(request, env, context) {
    if (new URL(request.url).pathname !== "/tamper") return worker.fetch(request, tampered(env), context);
    Object.assign(state, await request.json());
    return Response.json({ calls: state.calls, kv: await env.EDGEWISE_RULES.get("live") });
  },
};
