/** What piscina runs on the thread that launches an OpenCL device's kernels. Only this one runs the user's code. */
import type { Assignment } from '../../lib/core/driver.js';
import type { OpenCLKernel } from '../../lib/core/opencl.js';
import { join } from '../../lib/core/worker/join.js';
import { type AnyKernel, Kernels, loaderFor } from '../../lib/core/worker/kernels.js';
import { Strays } from '../../lib/core/worker/strays.js';
import { HostDevice } from './device.js';
import type { DeviceSetup } from './driver.js';
import { DeviceExecutor } from './executor.js';
import { hostFunctionOf } from './simple-form.js';
import { Tray } from './tray.js';

export default async function start(assignment: Assignment<DeviceSetup>): Promise<void> {
  const { worker, extra: setup } = assignment;
  const { machine, backup, report, launch } = await join(assignment);
  const { activity, sleep } = machine;
  const device = new HostDevice(setup.device);
  const load = loaderFor(machine, 'opencl');
  const find = async (codelet: number): Promise<AnyKernel> => {
    const found = (await load(codelet)) as AnyKernel | OpenCLKernel<object[], unknown>;
    return typeof found === 'function' ? found : hostFunctionOf(found, device);
  };
  const executor = new DeviceExecutor(machine, worker, new Kernels(machine, find, report), device, backup);
  const tray = new Tray(setup.tray);
  const strays = new Strays(() => activity.setDead(worker, true));
  // A thread before this one may have died with kernels queued.
  device.finish();

  launch(async () => {
    for (;;) {
      activity.rest(worker);
      const job = await tray.next();
      activity.work(worker);
      strays.begin();
      await executor.run(job);
      tray.done();
      sleep.wake(worker);
      await strays.end();
    }
  });
}
