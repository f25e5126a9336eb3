// The door to every npm script. It runs on any Node from 18 up with nothing installed, installs the
// npm packages when they are missing or stale, and hands over to the Node 22 that they bring.
import { spawn, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";

const root = path.dirname(path.dirname(fileURLToPath(import.meta.url)));
const bin = path.join(root, "node_modules", ".bin");
const node = path.join(root, "node_modules", "node", "bin", process.platform === "win32" ? "node.exe" : "node");

/** @param {boolean} justInstalled npm is the caller, at the end of an install. */
function installPackages(justInstalled) {
  const stampFile = path.join(root, "node_modules", ".edgewise-lock");
  const lockFile = path.join(root, "package-lock.json");
  const stamp = createHash("sha256").update(fs.readFileSync(lockFile)).digest("hex");
  const fresh = fs.existsSync(stampFile) && fs.readFileSync(stampFile, "utf8") === stamp;
  if (!justInstalled && !fresh) {
    console.log("Installing npm packages…");
    const options = { cwd: root, shell: process.platform === "win32" };
    const { status } = spawnSync("npm", ["ci", "--include=dev", "--loglevel=error"], { ...options, stdio: "inherit" });
    if (status !== 0) process.exit(status ?? 1);
  }
  // Another script that read it half written would install everything again.
  if (!fresh) fs.writeFileSync(stampFile, stamp);
}

const [name, ...args] = process.argv.slice(2);
const installing = name === "prepare" && ["ci", "install"].includes(process.env.npm_command);
// `prepare` builds for `npm pack`, and for an install from a git URL; not for an install in the checkout itself.
const ownInstall = installing && process.env.npm_config_local_prefix === root;
if (ownInstall) process.exit(0);
installPackages(installing && fs.existsSync(node));

const script = path.join(root, "scripts", `${name}.ts`);
const child = spawn(
  fs.existsSync(node) ? node : process.execPath,
  ["--disable-warning=ExperimentalWarning", script, ...args],
  { stdio: "inherit", env: { ...process.env, PATH: `${bin}${path.delimiter}${process.env.PATH}` } },
);
process.on("SIGINT", () => child.kill("SIGINT"));
process.on("SIGTERM", () => child.kill("SIGTERM"));
child.on("exit", (code) => process.exit(code ?? 1));
