import { buildWasm } from "./build-wasm.ts";
import { buildWeb } from "./build-web.ts";

/** Brings dist up to date. When it is, this takes a few milliseconds. */
export async function build(): Promise<void> {
  await buildWasm();
  await buildWeb();
}
