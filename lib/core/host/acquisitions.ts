import { show } from '../check.js';
import { buildView } from '../data/interface.js';
import { invalid } from '../errors.js';
import { Kind } from '../graph/task-table.js';
import { Access, ACCESS_OF_MODE } from '../modes.js';
import type { Accesses } from './accesses.js';
import type { TaskBuilder } from './builder.js';
import type { DataNode } from './data-node.js';
import type { Fetches } from './fetches.js';
import type { AcquireMode } from './handle.js';
import { newWaiter } from './ledger.js';
import { copyIn, copyOut, type Mirrors } from './mirrors.js';
import type { Hooks, TaskNode } from './task.js';

interface Hold {
  readonly task: TaskNode;
  readonly writes: boolean;
}

/** The program's own accesses to data. An acquire is a task that the program runs, and `release` finishes it. */
export class Acquisitions {
  private readonly holds = new Map<DataNode, Hold[]>();

  constructor(
    private readonly builder: TaskBuilder,
    private readonly accesses: Accesses,
    private readonly mirrors: Mirrors,
    private readonly fetches: Fetches,
  ) {}

  acquire(node: DataNode, mode: AcquireMode): Promise<object> {
    const { builder, accesses } = this;
    const access = ACCESS_OF_MODE.get(mode);
    if (access === undefined || access > Access.ReadWrite)
      throw invalid(`acquire takes 'r', 'w' or 'rw', not ${show(mode)}`);
    const label = `acquire of ${node}`;
    const waiter = newWaiter();
    const hooks: Hooks = {
      background: true,
      waiter,
      granted: () => this.grant(node, { task, writes: access !== Access.Read }, copied),
    };
    builder.checkRoom();
    accesses.check({ label: 'acquire', accesses: [access], rest: undefined }, [node]);
    accesses.prepare();
    builder.begin();
    accesses.precede();
    const task = builder.create(Kind.Acquire, label, hooks, 1, 0);
    accesses.record(task);
    // The grant copies all this back. Without sequential consistency, earlier writes may come after it.
    const copied = node.isTracked && node.consistent ? this.mirrors.expectCopy(node) : undefined;
    builder.commit(task);
    return waiter.promise as Promise<object>;
  }

  release(node: DataNode): void {
    const holds = this.holds.get(node);
    if (!holds)
      throw invalid(`${node} is not acquired; await acquire before release, and release once for each`);
    const { task, writes } = holds.shift()!;
    if (holds.length === 0) this.holds.delete(node);
    try {
      if (writes) copyIn(node);
    } finally {
      this.builder.finish(task.record);
    }
    if (writes) this.fetches.writeThrough(node, undefined);
  }

  heldForWriting(): DataNode[] {
    return [...this.holds].filter(([, holds]) => holds.some((hold) => hold.writes)).map(([node]) => node);
  }

  private grant(node: DataNode, hold: Hold, copied: (() => void) | undefined): void {
    const hooks = hold.task.hooks!;
    const { waiter } = hooks;
    hooks.waiter = undefined;
    // The wait was given up as a deadlock, so nobody will release.
    if (!waiter) return this.builder.finish(hold.task.record);
    try {
      copyOut(node);
      copied?.();
      const arrays = node.storages.map((storage, index) =>
        storage.forProgram(node.starts[index], node.boxes[index]),
      );
      waiter.resolve(buildView(node.layout.outline, arrays, node.shape));
      const holds = this.holds.get(node);
      if (holds) holds.push(hold);
      else this.holds.set(node, [hold]);
    } catch (error) {
      waiter.reject(error);
      this.builder.finish(hold.task.record);
    }
  }
}
