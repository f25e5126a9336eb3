import { buildWasm, COMMAND, WORKER } from "./build-wasm.ts";
import { bundleCommand, bundleWorker } from "./build-web.ts";

export async function buildWorker(): Promise<void> {
  await buildWasm(WORKER);
  await bundleWorker();
}

export async function buildCommand(): Promise<void> {
  await buildWasm(COMMAND);
  await bundleCommand();
}

/** Brings dist up to date. When it is, this takes a few milliseconds. */
export async function build(): Promise<void> {
  await buildWorker();
  await buildCommand();
}
