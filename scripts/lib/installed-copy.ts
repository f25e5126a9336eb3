// Side projects with packages of their own are installed in the cache, where they outlast a checkout.
import fs from "node:fs";
import path from "node:path";
import { cache, root, run } from "./shell.ts";
import { digestOf } from "./stamp.ts";

/** A copy of a folder of the project, with its packages installed. */
export function installedCopy(folder: string): string {
  const copy = path.join(cache, `${path.basename(folder)}-${digestOf([`${folder}/package-lock.json`])}`);
  fs.cpSync(path.join(root, folder), copy, { recursive: true });
  const stamp = path.join(copy, "node_modules", ".installed");
  if (!fs.existsSync(stamp)) {
    console.log(`Installing the packages of ${folder} into ${copy}…`);
    run("npm", ["ci", "--loglevel=error"], { cwd: copy });
    fs.writeFileSync(stamp, "");
  }
  return copy;
}
