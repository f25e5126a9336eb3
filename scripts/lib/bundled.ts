// Which npm packages each step of the build has bundled, so that their licences can go with them.
import fs from "node:fs";
import path from "node:path";
import type { Plugin } from "esbuild";
import { dist } from "./shell.ts";

const RECORDS = path.join(dist, "bundled");
const noted = new Set<string>();

export const notePackages: Plugin = {
  name: "note-packages",
  setup(build): void {
    build.initialOptions.metafile = true;
    build.onEnd(({ metafile }) => {
      for (const input of Object.keys(metafile?.inputs ?? {})) {
        const folder = /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input)?.[0];
        if (folder) noted.add(folder);
      }
    });
  },
};

/** Ends a step. The record is a file, since the step may be up to date by the time that it is read. */
export function recordPackages(step: string): void {
  fs.mkdirSync(RECORDS, { recursive: true });
  fs.writeFileSync(path.join(RECORDS, `${step}.json`), JSON.stringify([...noted]));
  noted.clear();
}

/** Their folders, from the project's root. */
export function bundledPackages(): string[] {
  const read = (file: string): string[] => JSON.parse(fs.readFileSync(path.join(RECORDS, file), "utf8"));
  return [...new Set(fs.readdirSync(RECORDS).flatMap(read))].toSorted();
}
