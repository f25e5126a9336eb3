import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { dist } from "./shell.ts";

/** Prints a rule file's errors or warnings, and says whether it is valid. */
export const checkRules = (file: string): boolean =>
  spawnSync(process.execPath, [path.join(dist, "check.js"), file], { stdio: "inherit" }).status === 0;

/** The same for while the command is not built, by the worker's own Wasm. That reports errors, but no warnings. */
export async function workersCheck(): Promise<(file: string) => boolean> {
  const wasm = await import("#wasm");
  wasm.initSync({ module: fs.readFileSync(path.join(dist, "edgewise.wasm")) });
  return (file) => {
    try {
      wasm.deploy(file, fs.readFileSync(file));
      return true;
    } catch (errors) {
      console.error(errors instanceof Error ? errors.message : errors);
      return false;
    }
  };
}
