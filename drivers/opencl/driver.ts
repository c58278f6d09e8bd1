import type { Driver } from '../../lib/core/driver.js';
import type { WorkerInfo } from '../../lib/core/workers.js';
import { chooseDevices, closeDevice, type OpenDevice, openDevice } from './devices.js';
import { deviceBus } from './measure-bus.js';
import { SLOTS, Tray } from './tray.js';
import { Vacancies } from './vacancies.js';

/** The rest is for kernels' code, the display, and the OpenCL driver's own needs. */
const USABLE_SHARE = 0.9;

export interface OpenCLSettings {
  /** The number of each worker's device. */
  readonly openclIds: readonly number[];
  /** In MiB. */
  readonly gpuMemory: number | undefined;
  readonly prefetch: boolean;
}

/** What a device's two threads share. */
export interface DeviceSetup {
  readonly device: OpenDevice;
  readonly tray: SharedArrayBuffer;
  /** Shared by all devices. */
  readonly vacancies: SharedArrayBuffer;
  /** The bytes that replicas may take. */
  readonly budget: number;
  /** The tasks that it takes from the policy at once. */
  readonly depth: number;
}

/** One driver a device, each with a worker, a memory node, a thread for transfers and one for kernels. */
export function openclDrivers(
  { openclIds, gpuMemory = Infinity, prefetch }: OpenCLSettings,
  firstWorker: number,
  firstNode: number,
): Driver[] {
  const vacancies = Vacancies.allocate(openclIds.length);
  return chooseDevices(openclIds).map((info, index): Driver => {
    const name = `OpenCL ${index} (${info.name})`;
    const worker: WorkerInfo = {
      id: firstWorker + index,
      type: 'opencl',
      name,
      memoryNode: firstNode + index,
    };
    const budget = Math.floor(Math.min(gpuMemory * 2 ** 20, USABLE_SHARE * info.memoryBytes));
    let device: OpenDevice | undefined;
    return {
      workers: [worker],
      memoryNodes: [
        {
          id: worker.memoryNode,
          name: `memory of OpenCL ${index}`,
          capacity: Math.min(budget, info.largestBuffer),
        },
      ],
      hasOneThread: false,
      bus: deviceBus(info),
      threads(host) {
        device = openDevice(info);
        const extra: DeviceSetup = {
          device,
          tray: Tray.allocate(),
          vacancies,
          budget,
          depth: prefetch ? SLOTS : 1,
        };
        return [
          {
            worker: { ...worker, name: `the driver of ${name}` },
            entry: new URL('./driver-thread.js', import.meta.url),
            extra,
            runsKernels: false,
            // It alone knows what the device holds.
            died(reason) {
              throw reason;
            },
          },
          {
            worker,
            entry: new URL('./kernel-thread.js', import.meta.url),
            extra,
            runsKernels: true,
            // The new thread finds the job still in the tray.
            died: (reason) => void host.workerDied(worker, reason),
          },
        ];
      },
      close() {
        if (device) closeDevice(device);
      },
    };
  });
}
