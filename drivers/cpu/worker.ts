/** What piscina runs on a CPU worker's thread. */
import type { Assignment } from '../../lib/core/driver.js';
import { Machine } from '../../lib/core/graph/machine.js';
import type { Policy } from '../../lib/core/policy.js';
import { CatalogReplica } from '../../lib/core/shared/catalog.js';
import type { Report } from '../../lib/core/shared/reports.js';
import { packThrow } from '../../lib/core/shared/thrown.js';
import { Executor } from '../../lib/core/worker/executor.js';
import { load } from '../../lib/core/worker/load.js';
import { markWorkerThread, redirectOutput } from '../../lib/core/worker/thread.js';

/** Returns once the worker's loop is under way. The loop goes on until the thread is ended. */
export default async function start({ worker, blueprint, policy, port }: Assignment): Promise<void> {
  markWorkerThread();
  const catalog = new CatalogReplica(port);
  const machine = new Machine(blueprint, await load<Policy>(policy), catalog, worker);
  const report = (message: Report): void => {
    port.postMessage(message);
    machine.outbox.countReport();
  };
  redirectOutput(report);
  const executor = new Executor(machine, worker, report);
  catalog.onForget = (item) => {
    if (item instanceof SharedArrayBuffer) executor.views.clear();
  };
  const loop = new WorkerLoop(machine, worker, executor);
  setImmediate(() =>
    loop.run().catch((error: unknown) => report({ type: 'broken', cause: packThrow(error) })),
  );
}

class WorkerLoop {
  /** The successor that this worker kept for itself. */
  private next: number | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly worker: number,
    private readonly executor: Executor,
  ) {}

  async run(): Promise<never> {
    for (;;) await this.runUntilAsync();
  }

  /** Goes from task to task with no promise between them, until a kernel is async or the worker dozes. */
  private runUntilAsync(): Promise<void> {
    const { worker, executor } = this;
    const { dispatcher, sleep, activity } = this.machine;
    for (;;) {
      const task = this.next ?? sleep.next(worker, dispatcher);
      if (task === undefined) return sleep.doze(worker);
      activity.begin(worker, task);
      dispatcher.scheduler.started?.(task, worker);
      const running = executor.run(task);
      if (running !== undefined) return this.finishAfter(running, task);
      this.finish(task);
    }
  }

  private async finishAfter(running: Promise<void>, task: number): Promise<void> {
    await running;
    this.finish(task);
  }

  private finish(task: number): void {
    const { worker } = this;
    const { dispatcher, graph, activity } = this.machine;
    dispatcher.scheduler.finished?.(task, worker);
    activity.end(worker);
    this.next = graph.finish(task, worker);
  }
}
