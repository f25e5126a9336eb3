// The `edgewise` command: the crate's own, as Wasm. `host.ts` does its I/O.
import fs from "node:fs";
import { initSync, runCommand } from "#command";

/** Gives the exit code. */
export function edgewise(...args: string[]): number {
  initSync({ module: fs.readFileSync(new URL("command.wasm", import.meta.url)) });
  return runCommand(["edgewise", ...args]);
}
