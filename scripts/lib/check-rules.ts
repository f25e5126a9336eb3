import { spawnSync } from "node:child_process";
import path from "node:path";
import { dist } from "./shell.ts";

/** Prints a rule file's errors or warnings, and says whether it is valid. */
export const checkRules = (file: string): boolean =>
  spawnSync(process.execPath, [path.join(dist, "check.js"), file], { stdio: "inherit" }).status === 0;
