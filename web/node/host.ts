// The command's I/O, which `src/cli/host/node.rs` calls. Wasm cannot await, so all of it blocks.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import tty from "node:tty";
import { fileURLToPath } from "node:url";
import { dev } from "./dev.ts";

export { isbot } from "isbot";

/** A pipe that another program has made non-blocking says "again" where it would have waited. */
function patiently(work: () => number): number {
  for (;;) {
    try {
      return work();
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      // A reader that has had enough, as `head` does, changes nothing: all the rest counts as written.
      if (code === "EPIPE") return Infinity;
      if (code === "EOF") return 0;
      if (code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    }
  }
}

function fill(buffer: Buffer, descriptor: number, from: number): number {
  return patiently(() => fs.readSync(descriptor, buffer, from, buffer.length - from, null));
}

export function readFile(file: string, most: number): Uint8Array {
  const [descriptor, buffer] = [fs.openSync(file, "r"), Buffer.alloc(most)];
  try {
    let length = 0;
    for (let read = 1; read > 0 && length < most; length += read) read = fill(buffer, descriptor, length);
    return buffer.subarray(0, length);
  } finally {
    fs.closeSync(descriptor);
  }
}

export function readInput(): Uint8Array {
  const buffer = Buffer.alloc(64 * 1024);
  return buffer.subarray(0, fill(buffer, 0, 0));
}

export function write(descriptor: number, bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length;) at += patiently(() => fs.writeSync(descriptor, bytes, at));
}

export const writeFile = (file: string, text: string): void => fs.writeFileSync(file, text);
export const inputIsTerminal = (): boolean => tty.isatty(0);
export const variable = (name: string): string | undefined => process.env[name];
export const now = (): number => Date.now();
export const causeOf = (error: Error): string => error.message;

/** Node has no blocking fetch, so a process of its own makes the request. */
export function fetchAtOnce(request: string, agent: string, seconds: number, most: number): object {
  const program = fileURLToPath(new URL("fetch.js", import.meta.url));
  const { status, stdout, stderr, error } = spawnSync(
    process.execPath,
    ["--no-warnings", program, agent, String(seconds)],
    {
      input: request,
      maxBuffer: most,
      // So that HTTPS_PROXY and NO_PROXY are honoured, from Node 22.21 on.
      env: { NODE_USE_ENV_PROXY: "1", ...process.env },
    },
  );
  if (error || status !== 0)
    throw new Error(String(stderr ?? "").trim() || (error?.message ?? "the request was cut short"));
  const end = stdout.indexOf("\n");
  return { ...JSON.parse(String(stdout.subarray(0, end))), body: stdout.subarray(end + 1) };
}

/** It begins once the Wasm has returned. */
export const serve = (options: string): void =>
  void Promise.resolve(JSON.parse(options))
    .then(dev)
    .catch((error: Error) => (console.error(`error: ${error.message}`), process.exit(1)));
