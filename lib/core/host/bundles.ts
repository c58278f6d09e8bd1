import { checkFunction } from '../check.js';
import { invalid } from '../errors.js';
import type { Machine } from '../graph/machine.js';
import { type Where, WHERE_OF_TYPE, WORKER_TYPES } from '../workers.js';
import type { TaskBuilder } from './builder.js';
import type { TaskNode } from './task.js';

interface Open {
  /** An estimate that holds the members' total length. */
  readonly record: number;
  /** Keeps the members back until the total is known. */
  readonly gate: TaskNode;
  readonly members: TaskNode[];
}

/** Tasks that a policy should place together. */
export class Bundles {
  open: Open | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly builder: TaskBuilder,
  ) {}

  run<Result>(submitAll: () => Result): Result {
    const { builder } = this;
    const { estimates, heap } = this.machine;
    checkFunction('the argument of bundle', submitAll);
    if (this.open) throw invalid('a bundle cannot be inside another');
    const { record, gate, members } = (this.open = {
      record: estimates.createFixed(),
      gate: builder.placeholder('end of a bundle'),
      members: [],
    });
    WORKER_TYPES.forEach((_, type) => estimates.give(record, type, 0));
    try {
      return submitAll();
    } finally {
      this.open = undefined;
      builder.begin();
      for (const member of members) builder.follows(member);
      builder.join('bundle', { ended: () => heap.free(record) });
      builder.resolve(gate, undefined);
    }
  }

  /** Before the task is committed. A type that cannot run one member takes for ever over the bundle. */
  add(task: TaskNode, estimate: number, where: Where): void {
    const { estimates, tasks } = this.machine;
    const { record, members } = this.open!;
    members.push(task);
    tasks.setBundle(task.record, record);
    WORKER_TYPES.forEach((name, type) => {
      const total = estimates.predict(record, type);
      const isPossible = (where & WHERE_OF_TYPE[name]) !== 0 && total !== Infinity;
      estimates.give(record, type, isPossible ? total + estimates.predict(estimate, type) : Infinity);
    });
  }
}
