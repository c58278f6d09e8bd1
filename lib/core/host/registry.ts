import { show } from '../check.js';
import { arrayOver } from '../data/arrays.js';
import { Backing } from '../data/backing.js';
import { Claims } from '../data/claims.js';
import { applyFilter, type Filter } from '../data/filter.js';
import { buildView } from '../data/interface.js';
import type { SharedMemory } from '../data/memory.js';
import { invalid } from '../errors.js';
import type { ReplicaState } from '../graph/coherence.js';
import type { Machine } from '../graph/machine.js';
import { Kind } from '../graph/task-table.js';
import { Access } from '../modes.js';
import type { Catalog } from '../threads/catalog.js';
import { Accesses } from './accesses.js';
import { Acquisitions } from './acquisitions.js';
import type { TaskBuilder } from './builder.js';
import type { Codelets } from './codelets.js';
import { markInvalid } from './content.js';
import { DataNode, type DataOwner, Openness, type Partition } from './data-node.js';
import { cancellation, type Failure } from './failures.js';
import { Fetches } from './fetches.js';
import type { AcquireMode, ReductionMethods } from './handle.js';
import type { Ledger } from './ledger.js';
import { copyOut, Mirrors } from './mirrors.js';
import type { Placement } from './placement.js';
import { Records } from './records.js';
import { Reductions } from './reductions.js';
import { Switches } from './switches.js';
import type { Task, TaskNode } from './task.js';

export interface RegistryHost {
  readonly machine: Machine;
  readonly catalog: Catalog;
  readonly memory: SharedMemory;
  readonly ledger: Ledger;
  readonly builder: TaskBuilder;
  readonly codelets: Codelets;
  readonly placement: Placement;
  readonly skipsKernels: boolean;
  /** Why nothing more can be submitted. */
  readonly closed: Error | undefined;
  checkOpen(): void;
}

/** The handles of one runtime, from registration to their end. */
export class Registry implements DataOwner {
  readonly hasDevices: boolean;
  readonly skipsKernels: boolean;
  readonly accesses: Accesses;
  readonly reductions: Reductions;
  private readonly roots = new Map<DataNode, Backing>();
  private readonly claims = new Claims();
  private readonly mirrors = new Mirrors();
  private readonly records: Records;
  private readonly fetches: Fetches;
  private readonly switches: Switches;
  private readonly acquisitions: Acquisitions;

  constructor(private readonly host: RegistryHost) {
    const { machine, builder } = host;
    this.skipsKernels = host.skipsKernels;
    this.hasDevices = machine.coherence.isNeeded;
    this.fetches = new Fetches(machine, builder, host.placement);
    this.records = new Records(machine.handles, host.catalog);
    this.reductions = new Reductions(
      machine,
      builder,
      host.codelets,
      this.records,
      host.memory,
      host.placement,
      this.fetches,
    );
    this.switches = new Switches(machine.tasks, builder, this.reductions);
    this.accesses = new Accesses(
      this,
      machine.tasks,
      builder,
      this.switches,
      this.reductions,
      this.records,
      this.mirrors,
      this.fetches,
    );
    this.acquisitions = new Acquisitions(builder, this.accesses, this.mirrors, this.fetches);
  }

  register(definition: unknown, fields: object): DataNode {
    this.host.checkOpen();
    this.records.checkRoom(1);
    const backing = new Backing(definition, fields, this.claims, this.host.memory);
    try {
      const { piece, storages } = backing;
      const starts = storages.map(() => 0);
      const node = new DataNode(
        this,
        this.records.create(piece, storages, starts),
        piece,
        storages,
        starts,
        undefined,
      );
      this.roots.set(node, backing);
      return node;
    } catch (error) {
      backing.free();
      throw error;
    }
  }

  partition(parent: DataNode, filter: Filter<object, unknown>): DataNode[] {
    this.checkUsable(parent);
    const readable = parent.storages.map((storage, index) =>
      parent.layout.arrays[index].structure && storage.lease
        ? storage.shared(parent.starts[index], parent.boxes[index])
        : arrayOver(storage.type, new ArrayBuffer(0), 0, 0),
    );
    const cut = applyFilter(
      filter,
      parent,
      buildView(parent.layout.outline, readable, parent.shape),
      (parts) => this.records.checkRoom(parts),
    );
    const storages = cut.arrayIndices.map((index) => parent.storages[index]);
    const partition: Partition = {
      parent,
      parts: [],
      covers: cut.covers,
      restWritten: cut.covers || parent.hasContent,
      openness: Openness.Closed,
      unwritten: 0,
    };
    for (const piece of cut.parts) {
      const starts = cut.arrayIndices.map((index, array) => parent.starts[index] + piece.offsets[array]);
      const part = new DataNode(
        this,
        this.records.create(piece, storages, starts),
        piece,
        storages,
        starts,
        partition,
      );
      this.fetches.inheritWriteThrough(part, parent.throughNodes);
      partition.parts.push(part);
      if (!part.hasContent) partition.unwritten++;
    }
    parent.partitions.push(partition);
    return [...partition.parts];
  }

  unpartition(parent: DataNode, parts: readonly unknown[] | undefined): void {
    if (this.host.closed) return;
    this.checkUsable(parent);
    const chosen = parent.partitions.filter(
      (partition) => parts === undefined || (parts?.[0] as DataNode | undefined)?.within === partition,
    );
    if (parts !== undefined && chosen.length === 0 && parts?.length !== 0) {
      throw invalid(`unpartition of ${parent} takes the array that its partition returned, and only once`);
    }
    for (const partition of chosen) {
      // Without sequential consistency, the parent's writers wait for nothing but a switch.
      this.switches.close(partition, parent.consistent ? Openness.Read : Openness.Closed);
      const nodes = partition.parts.flatMap((part) => part.subtree());
      const reading = partition.openness === Openness.Read ? parent : undefined;
      this.retire(nodes, 'is a part of a partition that has been dropped', () => {}, reading);
      if (this.mirrors.forget(nodes)) this.mirrors.noteWrite(parent);
      parent.partitions = parent.partitions.filter((other) => other !== partition);
    }
  }

  async unregister(root: DataNode): Promise<void> {
    if (root.parent)
      throw invalid(`${root} is a part; unregister the whole, or call unpartition on its parent`);
    if (this.host.closed) return;
    this.checkUsable(root);
    const { machine, ledger } = this.host;
    this.switches.turnTo(root, Openness.Write);
    this.reductions.merge(root);
    const nodes = root.subtree();
    let spoiler: Failure | undefined;
    let copyError: unknown;
    const task = this.retire(nodes, 'has been unregistered', () => {
      const failure = machine.handles.spoiled(root.record);
      if (failure !== 0) spoiler = ledger.failures.get(failure);
      try {
        if (this.mirrors.forget(nodes)) copyOut(root);
      } catch (error) {
        copyError = error;
      }
      this.roots.get(root)!.free();
      this.roots.delete(root);
    });
    await task.wait();
    if (copyError) throw copyError;
    if (spoiler && ledger.failures.tell(spoiler)) throw cancellation(`the result in ${root}`, spoiler);
  }

  invalidate(node: DataNode): void {
    this.checkUsable(node);
    const { builder, machine } = this.host;
    this.switches.turnTo(node, Openness.Write);
    this.reductions.merge(node);
    builder.begin();
    node.history.precedeGate(Access.Write, builder);
    const task = builder.create(Kind.Join, `invalidation of ${node}`, undefined, 1, 0);
    machine.tasks.setAccess(task.record, 0, node.record, Access.Write);
    node.history.recordGate(Access.Write, task);
    markInvalid(node);
    builder.commit(task);
  }

  setConsistency(top: DataNode, consistent: boolean): void {
    this.checkUsable(top);
    if (typeof consistent !== 'boolean')
      throw invalid(`sequentialConsistency must be true or false, not ${show(consistent)}`);
    const { builder } = this.host;
    for (const node of top.subtree()) {
      node.consistent = consistent;
      if (!consistent || !node.history.loose) continue;
      this.reductions.merge(node);
      builder.begin();
      node.history.precedeGate(Access.Write, builder);
      node.history.recordGate(Access.Write, builder.join('return to sequential consistency'));
    }
  }

  setReduction(node: DataNode, methods: ReductionMethods<object>): void {
    this.checkUsable(node);
    this.reductions.define(node, methods);
  }

  async acquire(node: DataNode, mode: AcquireMode): Promise<object> {
    this.checkUsable(node);
    return this.acquisitions.acquire(node, mode);
  }

  release(node: DataNode): void {
    if (!this.host.closed) this.acquisitions.release(node);
  }

  states(node: DataNode): ReplicaState[] {
    if (node.gone !== undefined) throw invalid(`${node} ${node.gone}`);
    const states = this.host.machine.coherence.states(node.record);
    return node.hasMemory ? states : states.fill('invalid');
  }

  prefetch(node: DataNode, memoryNode: number): Task<undefined> {
    this.checkUsable(node);
    this.fetches.check(node, memoryNode);
    this.host.builder.checkRoom();
    this.accesses.check({ label: 'prefetch', accesses: [Access.Read], rest: undefined }, [node]);
    this.accesses.prepare();
    return this.fetches.ordered(node, memoryNode) as Task<undefined>;
  }

  setWriteThrough(node: DataNode, memoryNodes: readonly number[]): void {
    this.checkUsable(node);
    this.fetches.setWriteThrough(node, memoryNodes);
  }

  /** The tasks that bring home what has been written on devices. */
  fetchWritten(): TaskNode[] {
    return this.hasDevices ? this.fetches.bringHome(this.mirrors.noted) : [];
  }

  /** While no task runs. */
  copyBack(): void {
    this.mirrors.copyBack(this.acquisitions.heldForWriting());
  }

  /** The failures that spoil some handle now. */
  spoilers(): number[] {
    const nodes = [...this.roots.keys()].flatMap((root) => root.subtree());
    return nodes.map((node) => this.host.machine.handles.spoiled(node.record));
  }

  /**
   * Refuses the handles from now on, and frees their records once the tasks on them have run. `reading` is a
   * parent whose next writer must wait for those tasks too.
   */
  private retire(
    nodes: readonly DataNode[],
    why: string,
    beforeFreeing: () => void,
    reading?: DataNode,
  ): TaskNode {
    const { builder } = this.host;
    reading?.history.prepare(Access.Read, builder);
    builder.begin();
    reading?.history.precede(Access.Read, builder);
    for (const node of nodes) node.history.precedeWithAll(builder);
    const task = builder.discard(
      `end of ${nodes[0] ?? 'a partition'}`,
      this.hasDevices ? nodes.flatMap(recordsOf) : [],
      {
        ended: () => {
          beforeFreeing();
          for (const node of nodes) {
            if (node.reduction) this.reductions.free(node.reduction);
            this.records.free(node.record);
          }
        },
      },
    );
    reading?.history.record(Access.Read, task);
    for (const node of nodes) node.gone = why;
    return task;
  }

  private checkUsable(node: DataNode): void {
    this.host.checkOpen();
    if (node.gone !== undefined) throw invalid(`${node} ${node.gone}`);
  }
}

/** A root's data is wanted back. That of parts has been gathered, and a reduction's copies have been merged. */
function recordsOf({ record, parent, reduction }: DataNode): [number, Access][] {
  const copies = reduction?.copies?.handles ?? [];
  return [
    [record, parent ? Access.Write : Access.ReadWrite],
    ...copies.map((copy): [number, Access] => [copy, Access.Write]),
  ];
}
