// The worker does not need the `edgewise` command, so `npm start` serves first and compiles that in the background.
import { spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { buildCommand } from "./build.ts";
import { COMMAND, isCompiled } from "./build-wasm.ts";
import { commandStamp, PROGRAMS } from "./build-web.ts";
import { dist, replaceFile, root } from "./shell.ts";
import { lockStep } from "./stamp.ts";

/** Takes a program's place in dist, so that whoever runs it early gets neither a missing file nor an old program. */
const STAND_IN = `#!/usr/bin/env node
// Waits for the build, which replaces this file, and then runs what it built.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

const door = fileURLToPath(new URL("../scripts/run.mjs", import.meta.url));
const { status } = spawnSync(process.execPath, [door, "build-command"], { stdio: ["ignore", 2, 2] });
if (status !== 0) process.exit(status ?? 1);
await import(import.meta.url + "?built");
`;

/** Readies the command unless that takes compiling, and says whether it was left for `buildInBackground`. */
export async function deferCommand(): Promise<boolean> {
  const release = await lockStep(commandStamp);
  const deferred = !isCompiled(COMMAND);
  if (deferred) {
    fs.rmSync(commandStamp, { force: true });
    for (const name of PROGRAMS) replaceFile(path.join(dist, `${name}.js`), STAND_IN, 0o755);
  }
  release();
  if (!deferred) await buildCommand();
  return deferred;
}

/** Says whether the build succeeded. It goes on to its end even if this process is stopped. */
export function buildInBackground(): Promise<boolean> {
  const logFile = path.join(dist, "command.log");
  const log = fs.openSync(logFile, "a");
  console.log("Building the `edgewise` command in the background…");
  const script = path.join(root, "scripts", "build-command.ts");
  const child = spawn(process.execPath, [...process.execArgv, script], { detached: true, stdio: ["ignore", log, log] });
  fs.closeSync(log);
  return new Promise((resolve) => {
    child.on("error", () => resolve(false));
    child.on("exit", (status) => {
      if (status === 0) console.log("The `edgewise` command is built.");
      else console.error(`The \`edgewise\` command could not be built. See ${logFile}.`);
      resolve(status === 0);
    });
  });
}
