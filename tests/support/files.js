import fs from "node:fs";
import os from "node:os";
import path from "node:path";

const folders = [];
process.on("exit", () =>
  folders.forEach((folder) => fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 })),
);

/** An empty folder outside the checkout, which lasts until the tests of this file end. */
export function scratch() {
  folders.push(fs.mkdtempSync(path.join(os.tmpdir(), "edgewise-")));
  return folders.at(-1);
}
