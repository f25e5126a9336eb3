import fs from "node:fs";
import path from "node:path";
import { aptInstall, fail } from "./shell.ts";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
const ON_MACOS = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome";

function find(): string | undefined {
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  const candidates = NAMES.flatMap((name) => folders.map((folder) => path.join(folder, name)));
  return process.env.CHROMIUM ?? [...candidates, ON_MACOS].find((file) => fs.existsSync(file));
}

/** The browser that the tests drive, installed if there is none. */
export function chromiumPath(): string {
  if (!find()) aptInstall(["chromium", "fonts-liberation"]);
  return find() ?? fail("Set CHROMIUM to the path of Chromium or Chrome.");
}
