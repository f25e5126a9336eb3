// Keeps two processes from the same build step. A holder that is killed leaves nothing to clean up by hand.
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

type Release = () => void;

/** Names a living process. On Linux its start time is part of that, since a container's ids come round again. */
function identityOf(pid: number): string | undefined {
  try {
    if (process.platform !== "linux") {
      process.kill(pid, 0);
      return String(pid);
    }
    const stat = fs.readFileSync(`/proc/${pid}/stat`, "utf8");
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    const [state, started] = [fields[0], fields[19]];
    return state === "Z" ? undefined : `${pid}-${started}`;
  } catch {
    return undefined;
  }
}

/** Each process leaves its name in the folder and then looks for others, so two can both give way but never both win. */
function tryLock(folder: string): Release | undefined {
  const own = identityOf(process.pid) ?? String(process.pid);
  const remove = (name: string): void => fs.rmSync(path.join(folder, name), { force: true });
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(path.join(folder, own), "");
  for (const other of fs.readdirSync(folder).filter((name) => name !== own)) {
    if (identityOf(parseInt(other)) === other) return void remove(own);
    remove(other);
  }
  return () => remove(own);
}

export async function lock(folder: string): Promise<Release> {
  for (let attempt = 0; ; attempt++) {
    const release = tryLock(folder);
    if (release) return release;
    if (attempt === 5) console.log("Waiting for a build in another process…");
    await sleep(50 + Math.random() * 200);
  }
}
