// Modules that the build supplies.

declare module "edgewise:module" {
  const module: WebAssembly.Module;
  export default module;
}

declare module "edgewise:admin-module" {
  const module: WebAssembly.Module;
  export default module;
}

declare module "edgewise:assets" {
  /** By plain file name, such as `runtime.js`. */
  export const assets: Map<string, { url: string; type: string; gzipped(): Promise<{ default: ArrayBuffer }> }>;
  /** The scripts that go into pages, as JSON. */
  export const pageScripts: ArrayBuffer;
  export const consolePage: string;
}
