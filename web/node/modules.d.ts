declare module "edgewise:templates" {
  /** The checkout's own files, which a new project begins from. */
  export const templates: Record<"wrangler.toml" | "worker.js" | "edgewise.jsonc", string>;
  export const versions: Record<"node" | "wrangler", string>;
}
