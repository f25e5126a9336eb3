// Running other programs, and the folders that the scripts share.
import { spawn, spawnSync, type SpawnSyncOptions } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";

export const root: string = path.resolve(import.meta.dirname, "..", "..");
export const dist: string = path.join(root, "dist");
/** Tools and slow builds live outside the checkout, so that a second clone starts warm. */
export const cache: string =
  process.env.EDGEWISE_CACHE ?? path.join(process.env.XDG_CACHE_HOME ?? path.join(os.homedir(), ".cache"), "edgewise");

/** Keeps wrangler from calling home when all it has to do is local. */
export const offline: Record<string, string> = {
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
  WRANGLER_SEND_METRICS: "false",
  WRANGLER_HIDE_BANNER: "true",
};

export function fail(message: string): never {
  console.error(message);
  process.exit(1);
}

/** Runs a program with its output shown, and ends this one if it fails. */
export function run(program: string, args: string[], options: SpawnSyncOptions = {}): void {
  const env = { ...process.env, ...options.env };
  const { status, error } = spawnSync(program, args, { cwd: root, stdio: "inherit", ...options, env });
  if (error) fail(`Could not run ${program}: ${error.message}`);
  if (status !== 0) fail(`\`${[program, ...args].join(" ")}\` failed.`);
}

/** The same once for each list of arguments, all at the same time. */
export async function runTogether(program: string, argumentLists: string[][]): Promise<void> {
  const runs = argumentLists.map(async (args) => {
    const ending = once(spawn(program, args, { cwd: root, stdio: "inherit" }), "exit");
    const [status] = await ending.catch((error: Error) => fail(`Could not run ${program}: ${error.message}`));
    if (status !== 0) fail(`\`${[program, ...args].join(" ")}\` failed.`);
  });
  await Promise.all(runs);
}

/** What a program prints, or undefined if it is missing or fails. */
export function output(program: string, args: string[], options: SpawnSyncOptions = {}): string | undefined {
  const { status, stdout } = spawnSync(program, args, { cwd: root, ...options, encoding: "utf8" });
  return status === 0 ? stdout.trim() : undefined;
}

/** Writes a file that another process may be about to read, which then sees all of the old or all of the new. */
export function replaceFile(file: string, contents: string | Uint8Array, mode: number = 0o644): void {
  const staging = `${file}.${process.pid}.partial`;
  fs.writeFileSync(staging, contents, { mode });
  fs.renameSync(staging, file);
}

export function aptInstall(packages: string[]): void {
  if (!output("apt-get", ["--version"])) fail(`Install ${packages.join(", ")} and try again.`);
  console.log(`Installing ${packages.join(", ")} with apt…`);
  const apt = (...args: string[]): void => {
    const options = { env: { DEBIAN_FRONTEND: "noninteractive" } };
    if (process.getuid?.() === 0) run("apt-get", args, options);
    else run("sudo", ["apt-get", ...args], options);
  };
  apt("update", "-q");
  apt("install", "-qy", "--no-install-recommends", ...packages);
}
