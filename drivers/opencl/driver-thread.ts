/** What piscina runs on the thread that drives an OpenCL device. */
import type { Assignment } from '../../lib/core/driver.js';
import type { WorkSource } from '../../lib/core/graph/sleep.js';
import { join } from '../../lib/core/worker/join.js';
import { failTask } from '../../lib/core/worker/kernels.js';
import type { DeviceSetup } from './driver.js';
import { Feeder } from './feeder.js';

export default async function start(assignment: Assignment<DeviceSetup>): Promise<void> {
  const { worker, extra: setup } = assignment;
  const { machine, report, launch } = await join(assignment);
  const { sleep, dispatcher, workers } = machine;
  const feeder = new Feeder(machine, worker, setup, (task, cause) => {
    const message = `found no memory on ${workers[worker].name}, even with all else evicted (${cause.message}); lower gpuMemory, or partition its data`;
    failTask(machine, report, task, { code: 'ENOMEM', message, cause });
  });
  const source: WorkSource = {
    pop: () => (feeder.poll() ? 1 : undefined),
    patience: () => feeder.patience,
    mayHaveMore: () => false,
    allIdle() {
      if (!feeder.isWorking) dispatcher.allIdle();
    },
  };

  launch(async () => {
    for (;;) {
      if (sleep.next(worker, source) !== undefined) {
        feeder.step();
      } else if (!feeder.isWorking) {
        // Dozing says that nothing will happen until the program acts, which is untrue while a kernel runs.
        feeder.sweep();
        await sleep.doze(worker);
      }
    }
  });
}
