import { checkInteger, show } from '../check.js';
import { invalid } from '../errors.js';
import { Valid } from '../graph/coherence.js';
import type { Machine } from '../graph/machine.js';
import { Flag, Kind } from '../graph/task-table.js';
import { Access } from '../modes.js';
import { HOME, NO_WORKER, WHERE_OF_TYPE } from '../workers.js';
import type { TaskBuilder } from './builder.js';
import type { DataNode } from './data-node.js';
import { TaskList } from './history.js';
import type { Placement } from './placement.js';
import type { TaskNode } from './task.js';

/** Tasks without a kernel that make a replica valid on some memory node. */
export class Fetches {
  constructor(
    private readonly machine: Machine,
    private readonly builder: TaskBuilder,
    private readonly placement: Placement,
  ) {}

  check(node: DataNode, memoryNode: unknown): number {
    const { coherence, workers } = this.machine;
    const id = checkInteger('a memory node', memoryNode, 0, coherence.nodes - 1);
    if (id !== HOME)
      this.placement.holding(
        WHERE_OF_TYPE[workers[this.workerOf(id)].type],
        node.deviceBytes,
        `fetching ${node}`,
      );
    return id;
  }

  setWriteThrough(top: DataNode, memoryNodes: readonly number[]): void {
    if (!Array.isArray(memoryNodes))
      throw invalid(`writeThrough must be an array of memory nodes, not ${show(memoryNodes)}`);
    const checked = Object.freeze([...new Set(Array.from(memoryNodes, (id) => this.check(top, id)))]);
    for (const node of top.subtree()) this.inheritWriteThrough(node, checked);
  }

  /** Every copy goes by way of home, so any node in the list makes a device store there at once. */
  inheritWriteThrough(node: DataNode, memoryNodes: readonly number[]): void {
    node.throughNodes = memoryNodes;
    this.machine.handles.setWritesThrough(node.record, memoryNodes.length > 0);
  }

  /** In its turn among the tasks, as a reader. The handle must be usable for reading, and have no contributors. */
  ordered(node: DataNode, memoryNode: number): TaskNode {
    const { builder } = this;
    const { history } = node;
    history.prepare(Access.Read, builder);
    builder.begin();
    history.precede(Access.Read, builder);
    builder.follows(history.gate);
    const task = this.create(node, memoryNode);
    history.record(Access.Read, task);
    builder.commit(task);
    return task;
  }

  /** Sends what `writer` leaves in the handle to the devices that want a copy. */
  writeThrough(node: DataNode, writer: TaskNode | undefined): void {
    if (node.throughNodes.length === 0 || node.gone) return;
    for (const memoryNode of node.throughNodes)
      if (memoryNode !== HOME) this.unordered(node, memoryNode, writer);
  }

  /** Asks for those of the handles that are not valid at home, and returns the tasks. */
  bringHome(nodes: Iterable<DataNode>): TaskNode[] {
    const isAway = (node: DataNode): boolean =>
      !node.gone && (this.machine.coherence.valid(node.record) & Valid.Home) === 0;
    return [...nodes].filter(isAway).map((node) => this.unordered(node, HOME, undefined));
  }

  /** Holds up no task, and waits for no acquire. Coherence keeps it harmless beside a writer. */
  private unordered(node: DataNode, memoryNode: number, after: TaskNode | undefined): TaskNode {
    const { builder } = this;
    builder.begin();
    builder.follows(after);
    const task = this.create(node, memoryNode);
    (node.history.scratch ??= new TaskList()).add(task);
    builder.commit(task);
    return task;
  }

  private create(node: DataNode, memoryNode: number): TaskNode {
    const { tasks, workers } = this.machine;
    const task = this.builder.create(Kind.Fetch, 'fetch', undefined, 1, 0);
    const worker = memoryNode === HOME ? NO_WORKER : this.workerOf(memoryNode);
    if (worker !== NO_WORKER)
      tasks.setKernel(task.record, 0, 0, WHERE_OF_TYPE[workers[worker].type], Flag.None);
    tasks.setPlacement(task.record, 0, worker, 0);
    tasks.setAccess(task.record, 0, node.record, Access.Read);
    return task;
  }

  private workerOf(memoryNode: number): number {
    return this.machine.workers.findIndex((worker) => worker.memoryNode === memoryNode);
  }
}
