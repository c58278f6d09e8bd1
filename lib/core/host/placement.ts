import type { MemoryNode } from '../driver.js';
import { StarpuError } from '../errors.js';
import { Where, WHERE_OF_TYPE, type WorkerInfo } from '../workers.js';
import { type BoundCodelet, hasKernel } from './codelets.js';

/** Which workers can run a task, and have room for it. */
export class Placement {
  constructor(
    private readonly workers: readonly WorkerInfo[],
    private readonly nodes: readonly MemoryNode[],
  ) {}

  /** The types of worker that may run the task, of those that can work on its data. */
  able(codelet: BoundCodelet, forData: Where, pinnedTo: number | undefined): Where {
    const { workers } = this;
    let where = codelet.where & forData;
    if (pinnedTo !== undefined) where &= WHERE_OF_TYPE[workers[pinnedTo].type];
    if (where !== Where.Nowhere) return where;
    const types = new Set(
      (pinnedTo === undefined ? workers : [workers[pinnedTo]]).map((worker) => worker.type),
    );
    // Only in virtual time can a worker not run a kernel of its own type.
    if (
      types.has('opencl') &&
      hasKernel(codelet.definition, 'opencl') &&
      (codelet.where & Where.OpenCL) === 0
    )
      throw new StarpuError(
        'ENODEV',
        `a simulated device cannot run OpenCL; give ${codelet.label} a cpu kernel too, or set skipKernels`,
      );
    const who = pinnedTo === undefined ? 'no worker can' : `worker ${pinnedTo} cannot`;
    throw new StarpuError(
      'ENODEV',
      `${who} run ${codelet.label}; it needs a kernel for ${[...types].join(' or ')}`,
    );
  }

  /** Those of the types whose workers can all hold `bytes`. Throws if that leaves none. */
  holding(where: Where, bytes: number, label: string): Where {
    let left = where;
    let largest: MemoryNode | undefined;
    for (const { type, memoryNode } of this.workers) {
      const node = this.nodes[memoryNode];
      if ((WHERE_OF_TYPE[type] & where) === 0 || bytes <= node.capacity) continue;
      left &= ~WHERE_OF_TYPE[type];
      if (!largest || node.capacity > largest.capacity) largest = node;
    }
    if (left !== Where.Nowhere || !largest) return left;
    throw new StarpuError(
      'ENOMEM',
      `a task of ${label} needs ${bytes} bytes, and the ${largest.name} has room for ${largest.capacity}; partition its data, or let a CPU worker run it`,
    );
  }
}
