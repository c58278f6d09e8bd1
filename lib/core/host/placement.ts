import type { MemoryNode } from '../driver.js';
import { StarpuError } from '../errors.js';
import { Where, WHERE_OF_TYPE, type WorkerInfo } from '../workers.js';

/** Which workers have room for a task. */
export class Placement {
  constructor(
    private readonly workers: readonly WorkerInfo[],
    private readonly nodes: readonly MemoryNode[],
  ) {}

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
