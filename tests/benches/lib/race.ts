// Measures contenders in interleaved rounds, so that a machine's moods fall on all alike.
import { visit } from "./client.ts";
import type { Page } from "./pages.ts";
import { launch, type Running, type Script } from "./workerd.ts";

export interface Setting {
  origin: string;
  pages: Page[];
  /** The path of the page nearest to 100 KB, gzipped and in chunks, as origins send pages. */
  middle: string;
  rounds: number;
}

export interface Runner {
  script: Script;
  /** What every answer must hold. */
  shows: string;
  /** Each request is a first visit. Otherwise it comes with the cookies that the first was given. */
  fresh?: boolean;
}

export interface Result {
  /** The median round's CPU milliseconds per request. */
  cpu: number;
  firstBytes: number[];
}

const REQUESTS_PER_ROUND = 100;
/** V8 compiles hot code on other threads, whose time would count. */
const WARM_UP_ROUNDS = 50;

export const quantile = (values: number[], share: number): number =>
  values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)]!;
export const median = (values: number[]): number => quantile(values, 0.5);

export async function checkedVisit(
  worker: Running,
  path: string,
  shows: string,
  headers?: object,
): ReturnType<typeof visit> {
  const answer = await visit(worker, path, headers);
  if (!answer.body.includes(shows)) throw new Error(`the answer for ${path} lacks \`${shows}\``);
  return answer;
}

/** For each path, each runner's result. */
export async function race<Name extends string>(
  { origin, rounds }: Setting,
  runners: Record<Name, Runner>,
  paths: string[],
  headers: object = {},
): Promise<Record<Name, Result>[]> {
  const field = [];
  for (const [name, runner] of Object.entries<Runner>(runners))
    field.push({ name, ...runner, worker: await launch(runner.script, origin) });
  const results = [];
  for (const path of paths) {
    const lanes = [];
    for (const runner of field) {
      const cookie = runner.fresh ? "" : (await visit(runner.worker, path)).cookie;
      lanes.push({
        ...runner,
        headers: { ...headers, ...(cookie && { cookie }) },
        cpus: [] as number[],
        firstBytes: [] as number[],
      });
    }
    for (let round = path === paths[0] ? -WARM_UP_ROUNDS : -2; round < rounds; round++) {
      lanes.push(lanes.shift()!);
      for (const lane of lanes) {
        const [before, firstBytes] = [lane.worker.cpu(), [] as number[]];
        for (let sent = 0; sent < REQUESTS_PER_ROUND; sent++)
          firstBytes.push((await checkedVisit(lane.worker, path, lane.shows, lane.headers)).firstByte);
        if (round < 0) continue;
        lane.cpus.push((lane.worker.cpu() - before) / REQUESTS_PER_ROUND);
        lane.firstBytes.push(...firstBytes);
      }
    }
    results.push(
      Object.fromEntries(
        lanes.map(({ name, cpus, firstBytes }) => [name, { cpu: median(cpus), firstBytes }]),
      ) as Record<Name, Result>,
    );
  }
  field.forEach(({ worker }) => worker.stop());
  return results;
}
