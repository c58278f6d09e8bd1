/** What piscina runs on an SPE's thread: walks the chains that the driver posts. */
import type { Assignment } from '../../../lib/core/driver.js';
import { join } from '../../../lib/core/worker/join.js';
import { Kernels, loaderFor } from '../../../lib/core/worker/kernels.js';
import { ChainRunner } from '../jobs/runner.js';
import { Spu } from '../simulator/spu.js';
import { mailboxBarrier } from './barrier.js';
import { Desk } from './desk.js';
import type { CellSetup } from './driver.js';
import { bufferResolver } from './jobs.js';
import { SpeExecutor } from './spe-executor.js';
import { transferWatcher } from './transfer-watcher.js';
import { Strays } from '../../../lib/core/worker/strays.js';

export default async function start(assignment: Assignment<CellSetup>): Promise<void> {
  const { worker, extra: setup } = assignment;
  const { machine, catalog, backup, report, launch } = await join(assignment);
  const index = worker - setup.firstWorker;
  const spu = new Spu(setup.chip, index);
  const desk = new Desk(setup.desks[index]);
  const runner = new ChainRunner(
    spu,
    bufferResolver(machine, catalog, [spu], setup.desks[index]),
    transferWatcher(machine, worker),
  );
  const { activity, events, now } = machine;
  const executor = new SpeExecutor(
    machine,
    worker,
    new Kernels(machine, loaderFor(machine, 'spe'), report),
    spu,
    runner,
    backup,
    mailboxBarrier(machine, worker, setup, spu, desk),
  );
  const strays = new Strays(() => activity.setDead(worker, true));

  launch(async () => {
    for (;;) {
      activity.rest(worker);
      await desk.waitForChain();
      activity.work(worker);
      const started = events ? now() : 0;
      const jobs = desk.read(spu, runner.courier);
      strays.holdAll();
      await executor.loadKernels(jobs);
      const run = (job: number): void => {
        desk.running = job;
        executor.run(jobs[job]);
      };
      runner.walk(jobs, run, desk.running);
      events?.chain(worker, jobs.length, started, now());
      events?.flush();
      desk.report(spu, runner.courier);
      machine.sleep.wake(worker);
      await strays.end();
    }
  });
}
