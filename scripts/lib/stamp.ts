// Skips a build step whose inputs have not changed. By content, since a checkout resets every time stamp.
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { lock } from "./lock.ts";
import { root } from "./shell.ts";

/** A digest of the named files and folders, relative to the project's root. */
export function digestOf(inputs: string[]): string {
  const hash = createHash("sha256");
  const add = (relative: string): void => {
    const file = path.join(root, relative);
    if (!fs.statSync(file).isDirectory()) hash.update(`${relative}\0`).update(fs.readFileSync(file));
    else for (const name of fs.readdirSync(file).toSorted()) add(`${relative}/${name}`);
  };
  inputs.forEach(add);
  return hash.digest("hex").slice(0, 16);
}

export const isFresh = (stampFile: string, digest: string): boolean =>
  fs.existsSync(stampFile) && fs.readFileSync(stampFile, "utf8") === digest;

/** Waits until no other process is in this step, and gives the function that lets the next one in. */
export const lockStep = (stampFile: string): Promise<() => void> => lock(`${stampFile}.lock`);

export async function whenStale(stampFile: string, digest: string, build: () => void | Promise<void>): Promise<void> {
  if (isFresh(stampFile, digest)) return;
  const release = await lockStep(stampFile);
  try {
    if (isFresh(stampFile, digest)) return;
    fs.rmSync(stampFile, { force: true });
    await build();
    fs.writeFileSync(stampFile, digest);
  } finally {
    release();
  }
}
