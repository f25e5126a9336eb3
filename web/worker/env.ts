// The worker's bindings and variables, as far as its JavaScript reads them.

export interface Env {
  EDGEWISE_RULES: KVNamespace;
  /** Seconds that a visitor waits for the origin to begin its answer. Unset, there is no limit but Cloudflare's own. */
  ORIGIN_TIMEOUT?: string | number;
  ORIGIN?: string;
  ADMIN_HOST?: string;
  /** Set by `npm start`, where reading storage is free and changes should show at once. */
  EDGEWISE_LOCAL?: string;
}
