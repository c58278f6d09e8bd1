import type { Machine } from '../graph/machine.js';
import { HOME, NO_WORKER } from '../workers.js';
import type { CopyHome, NodeMemory } from './node-memory.js';

/** Serves the tasks of other workers, and of the program, that need something back from one device. */
export class WriteBacks {
  /** Requests that must wait until the device has completed what is reserved. */
  private waiting: number[] = [];

  constructor(
    private readonly machine: Machine,
    private readonly memory: NodeMemory,
    private readonly copy: CopyHome,
  ) {}

  get hasNew(): boolean {
    return !this.machine.coherence.requestsOf(this.memory.node).isEmpty();
  }

  /** To be called when there are new requests, and whenever the device has completed something. */
  serve(self: number): void {
    const { coherence, tasks, graph } = this.machine;
    const requests = this.waiting;
    this.waiting = [];
    coherence.requestsOf(this.memory.node).drainInto(requests);
    for (const task of requests) {
      const worker = tasks.pinnedTo(task);
      if (!this.surrender(task, worker)) {
        this.waiting.push(task);
        continue;
      }
      const node = coherence.secure(task, worker);
      if (node !== HOME) coherence.request(task, worker, node);
      else if (worker !== NO_WORKER) coherence.resume(task, worker);
      else graph.resume(task, self);
      coherence.served();
    }
  }

  surrender(task: number, worker: number): boolean {
    return this.memory.surrender(task, worker, this.copy);
  }
}
