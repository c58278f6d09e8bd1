/** What piscina runs on a CPU worker's thread. */
import type { Assignment } from '../../lib/core/driver.js';
import type { Machine } from '../../lib/core/graph/machine.js';
import { join } from '../../lib/core/worker/join.js';
import { Kernels, loaderFor } from '../../lib/core/worker/kernels.js';
import { Executor } from './executor.js';
import { Views } from './views.js';
import { Strays } from '../../lib/core/worker/strays.js';
import { Board } from './nest/board.js';
import { Breeds, standIn } from './nest/breeds.js';
import { load } from '../../lib/core/worker/load.js';
import type { Codelet } from '../../lib/core/codelet.js';
import type { CataloguedCodelet } from '../../lib/core/worker/kernels.js';
import type { WorkSource } from '../../lib/core/graph/sleep.js';

/** Returns once the worker's loop is under way. The loop goes on until the thread is ended. */
export default async function start(assignment: Assignment<SharedArrayBuffer | undefined>): Promise<void> {
  const { worker, extra } = assignment;
  const { machine, catalog, backup, report, launch } = await join(assignment);
  const views = new Views(machine.handles, catalog);
  catalog.onForget = (item) => {
    if (item instanceof SharedArrayBuffer) views.home.clear();
  };
  const board = extra && new Board(machine.workers.filter(({ type }) => type === 'cpu').length, extra);
  const executor = new Executor(
    { machine, worker, views, breeds: new Breeds(load<Codelet>), sharing: board && { board, report } },
    new Kernels(machine, loaderFor(machine, 'cpu'), report),
    (id) => standIn(catalog.get<CataloguedCodelet>(id)),
    backup,
  );
  catalog.onRelay = (message) => executor.roots.nest.market!.relayed(message);
  const strays = new Strays(() => machine.activity.setDead(worker, true));
  executor.mayAwait = () => strays.begin();
  launch(() => new WorkerLoop(machine, worker, executor, strays, sourceOf(machine, board)).run());
}

/** Stands for a child on offer where a task is expected. */
const CHILD = -1;

/** The policy's tasks, and after them the children of other workers. */
function sourceOf({ dispatcher, burst }: Machine, board: Board | undefined): WorkSource {
  const hasOffer = (worker: number): boolean => board !== undefined && board.find(worker, 0) >= 0;
  return {
    pop: (worker) => dispatcher.pop(worker) ?? (hasOffer(worker) ? CHILD : undefined),
    patience: (worker) => dispatcher.patience(worker),
    mayHaveMore: (worker) => dispatcher.mayHaveMore(worker) || hasOffer(worker),
    rests: (worker) => dispatcher.rests(worker),
    works: (worker) => dispatcher.works(worker),
    nap: () => burst.nap(),
    allIdle: () => dispatcher.allIdle(),
  };
}

class WorkerLoop {
  /** The successor that this worker kept for itself. */
  private next: number | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly worker: number,
    private readonly executor: Executor,
    private readonly strays: Strays,
    private readonly source: WorkSource,
  ) {}

  async run(): Promise<never> {
    const interrupted = this.machine.activity.running(this.worker);
    if (interrupted !== 0) await this.finishAfter(this.executor.run(interrupted), interrupted);
    for (;;) await this.runUntilAsync();
  }

  /** Goes from task to task with no promise between them, until a kernel is async or the worker dozes. */
  private runUntilAsync(): Promise<void> {
    const { worker, executor } = this;
    const { dispatcher, sleep, activity, coherence, tasks } = this.machine;
    for (;;) {
      const task = this.next ?? sleep.next(worker, this.source);
      if (task === undefined) return this.strays.end() ?? sleep.doze(worker);
      if (task === CHILD) return this.help();
      // Withdrawn while it was queued.
      if (tasks.failure(task) !== 0) {
        dispatcher.finished(task, worker);
        this.next = this.machine.graph.finish(task, worker, true);
        continue;
      }
      if (coherence.isNeeded) coherence.secureBlocking(task, worker);
      activity.begin(worker, task);
      dispatcher.started(task, worker);
      const running = executor.run(task);
      if (running !== undefined) return this.finishAfter(running, task);
      this.finish(task, true);
    }
  }

  private async help(): Promise<void> {
    this.strays.begin();
    await this.executor.roots.nest.help();
    return this.strays.end();
  }

  private async finishAfter(running: Promise<void> | undefined, task: number): Promise<void> {
    await running;
    this.finish(task, !this.strays.isHeld);
    return this.strays.end();
  }

  private finish(task: number, mayKeep: boolean): void {
    const { worker } = this;
    const { dispatcher, graph, activity } = this.machine;
    dispatcher.finished(task, worker);
    activity.end(worker);
    this.next = graph.finish(task, worker, mayKeep);
  }
}
