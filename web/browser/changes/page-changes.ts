// Hands each new view's changes to the keeper, and undoes those of the previous view.
import { type Change, type Job, type Keeper, operandOf } from "../../keeper/change.ts";
import { setError } from "../api.ts";
import { pageOperations } from "./page-operations.ts";
import { fetchOriginal, needsOriginal, planRestore } from "./restore.ts";
import type { Session } from "../state/session.ts";
import { attempt } from "../state/storage.ts";
import { actingFlags, embedded, type BrowserPayload } from "../state/view.ts";

const changesOf = (view: BrowserPayload): Change[] => actingFlags(view).flatMap(([, { changes = [] }]) => changes);

export class PageChanges {
  readonly #keeper: Keeper = self.edgewiseKeeper!;
  readonly #session: Session;
  /** The jobs whose changes the page came with. */
  readonly #byEdge: Set<Job>;
  #original: Promise<Document | undefined> | undefined;

  /** Call it while the session still has its first view. */
  constructor(session: Session) {
    this.#session = session;
    const slotsOf = (url: string): string[] =>
      actingFlags(session.view).flatMap(([, { changes, mounts }]) =>
        changes?.some((change) => change.op === "script" && change.script === url) ? mounts! : [],
      );
    // Those that the keeper has already stay, since `reword` remembers what it has done.
    this.#keeper.operations = { ...pageOperations(session.nonce, slotsOf), ...this.#keeper.operations };
    const unmatched = embedded<string[]>("unmatched") ?? [];
    this.#keeper.jobs = this.#partitionJobs(session.view).staying;
    this.#byEdge = new Set(this.#keeper.jobs.filter(({ change }) => !unmatched.includes(change.selector!)));
    // The edge's styles must be known to be undone, even if the app has begun to leave the page.
    for (const { change, effects } of this.#keeper.jobs)
      if (change.op === "css") effects.set(document.documentElement, {});
    this.#keeper.run();
  }

  /** Fetches what it takes to undo the changes that this view does not have. */
  async prepare(view: BrowserPayload): Promise<Document | undefined> {
    const { ending } = this.#partitionJobs(view);
    if (ending.some((job) => this.#byEdge.has(job) && needsOriginal(job.change, this.#session.hydrates)))
      this.#original ??= fetchOriginal(this.#session.firstUrl).catch((error: Error) => {
        setError(error);
        return (this.#original = undefined);
      });
    return this.#original;
  }

  /** Resolves once the edge's changes are undone too, which is before the next paint if that was prepared. */
  async show(view: BrowserPayload): Promise<void> {
    const keeper = this.#keeper;
    const [{ staying, ending }, original] = [this.#partitionJobs(view), this.prepare(view)];
    const restores = ending.reverse().map((job) => {
      const restore = this.#byEdge.has(job) && attempt(() => planRestore(job, keeper.operations, this.#session));
      const operation = keeper.operations[job.change.op]!;
      job.effects.forEach((effect, element) => attempt(() => operation.undo!(element, operandOf(job.change), effect)));
      return restore;
    });
    keeper.jobs = staying;
    if (restores.some(Boolean)) {
      const source = await original;
      restores.forEach((restore) => restore && attempt(() => restore(source)));
    }
    if (keeper.jobs !== staying) return;
    keeper.run();
  }

  /** Lets the keeper work again after a navigation, ignoring what the visitor did on the previous page. */
  thaw(): void {
    Object.assign(this.#keeper, { frozen: false, thawed: Date.now() });
  }

  /** `staying` has a job for each of the view's changes, reusing the keeper's. `ending` has the keeper's others. */
  #partitionJobs(view: BrowserPayload): { staying: Job[]; ending: Job[] } {
    const ending = [...this.#keeper.jobs];
    const staying = changesOf(view).map((change) => {
      const at = ending.findIndex((job) => JSON.stringify(job.change) === JSON.stringify(change));
      return at < 0 ? { change, effects: new Map() } : ending.splice(at, 1)[0]!;
    });
    return { staying, ending };
  }
}
