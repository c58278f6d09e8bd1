import type { Driver, ThreadRole } from '../../../lib/core/driver.js';
import type { WorkerInfo } from '../../../lib/core/workers.js';
import { DATA_BYTES } from '../jobs/layout.js';
import { type Chip, createChip } from '../simulator/chip.js';
import { Desk } from './desk.js';
import { speBus } from './measure-bus.js';
import { releaseReservation } from '../simulator/reservations.js';

export interface SpeSettings {
  readonly nspus: number;
  readonly maxChain: number;
  readonly checkDma: boolean;
  readonly prefetch: boolean;
}

/** What the driver's thread and the SPEs' share. */
export interface CellSetup {
  readonly chip: Chip;
  readonly desks: readonly SharedArrayBuffer[];
  readonly firstWorker: number;
  readonly prefetch: boolean;
  readonly maxChain: number;
}

/** A thread for each SPE, and one that drives them all. Each local store is a memory node. */
export function speDriver(
  { nspus, maxChain, checkDma, prefetch }: SpeSettings,
  firstWorker: number,
  firstNode: number,
): Driver {
  const workers = Array.from({ length: nspus }, (_, index): WorkerInfo => ({
    id: firstWorker + index,
    type: 'spe',
    name: `SPE ${index}`,
    memoryNode: firstNode + index,
  }));
  const chip = createChip(nspus, { checkRaces: checkDma });
  const extra: CellSetup = {
    chip,
    desks: workers.map(() => Desk.allocate()),
    firstWorker,
    maxChain,
    prefetch,
  };
  const driver: ThreadRole<CellSetup> = {
    worker: { ...workers[0], name: 'the SPE driver' },
    entry: new URL('./driver-thread.js', import.meta.url),
    extra,
    runsKernels: false,
    // It runs no kernels, and alone knows what the local stores hold.
    died(reason) {
      throw reason;
    },
  };
  return {
    workers,
    memoryNodes: workers.map(({ name, memoryNode }) => ({
      id: memoryNode,
      name: `local store of ${name}`,
      capacity: DATA_BYTES,
    })),
    hasOneThread: true,
    bus: speBus,
    threads: (host) => [
      driver,
      ...workers.map((worker, index) => ({
        worker,
        runsKernels: true,
        entry: new URL('./spe-thread.js', import.meta.url),
        extra,
        // The new thread goes on with the chain, and the driver finishes the failed task along with the rest.
        died(reason: Error) {
          releaseReservation(chip, index);
          host.workerDied(worker, reason);
        },
      })),
    ],
  };
}
