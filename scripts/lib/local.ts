// The checkout's own build, for Miniflare.
import fs from "node:fs";
import path from "node:path";
import { convertV4MiniflareOptions, type MiniflareOptions } from "miniflare";
import { type Build, type LocalWorker, type Module, modulesOf, optionsOf } from "../../web/node/local.ts";
import { dist, root } from "./shell.ts";

export type { Module };

const read = (file: string): string => fs.readFileSync(path.join(root, file), "utf8");

export const compatibilityDate: string = /compatibility_date = "(.+)"/.exec(read("wrangler.toml"))?.[1] ?? "";
const build: Build = { dist, entry: read("worker.js"), compatibilityDate };

/** `entry` is the source of one to run instead of worker.js. */
export const workerModules = (rules: Uint8Array, entry: string = build.entry): Module[] =>
  modulesOf({ ...build, entry }, rules);

export const localOptions = ({ entry = build.entry, ...worker }: LocalWorker & { entry?: string }): MiniflareOptions =>
  convertV4MiniflareOptions(optionsOf({ ...build, entry }, worker));
