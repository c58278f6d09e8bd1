import { show } from '../check.js';
import { invalid } from '../errors.js';
import { Flag, type TaskTable } from '../graph/task-table.js';
import { roomFor } from '../memory/room.js';
import { Access, checkCount, type Signature } from '../modes.js';
import { Where } from '../workers.js';
import { resolveAliases } from './aliases.js';
import type { TaskBuilder } from './builder.js';
import { markWritten } from './content.js';
import { DataNode, type DataOwner, Openness, type Partition } from './data-node.js';
import type { Fetches } from './fetches.js';
import { TaskList } from './history.js';
import type { Mirrors } from './mirrors.js';
import type { Records } from './records.js';
import type { Reductions } from './reductions.js';
import type { Switches } from './switches.js';
import type { TaskNode } from './task.js';

/**
 * Derives one task's dependencies from its handles. The steps are `check`, which changes nothing, `prepare`,
 * which may submit tasks of the runtime's own, and then `precede` and `record` around the task's creation.
 */
export class Accesses {
  /** The accesses in the record: those of the buffers, and any that covers aliases. */
  count = 0;
  flags: Flag = Flag.None;
  /** The worker types that can work on these handles. */
  where: Where = Where.Anywhere;
  private readonly nodes: DataNode[] = [];
  private readonly accesses: Access[] = [];
  private signature: Signature = { label: '', accesses: [], rest: undefined };
  private buffers = 0;
  private stamp = 0;

  constructor(
    private readonly owner: DataOwner,
    private readonly tasks: TaskTable,
    private readonly builder: TaskBuilder,
    private readonly switches: Switches,
    private readonly reductions: Reductions,
    private readonly records: Records,
    private readonly mirrors: Mirrors,
    private readonly fetches: Fetches,
  ) {}

  check(signature: Signature, handles: readonly unknown[]): void {
    const { nodes, accesses } = this;
    const count = handles.length;
    const fixed = signature.accesses.length;
    if (count !== fixed) checkCount(signature, count, 'handle');
    this.signature = signature;
    this.flags = Flag.None;
    this.where = Where.Anywhere;
    this.stamp++;
    let overlaps = false;
    for (let i = 0; i < count; i++) {
      const node = handles[i];
      const access = i < fixed ? signature.accesses[i] : signature.rest!;
      if (!(node instanceof DataNode) || node.owner !== this.owner || node.gone !== undefined) {
        throw this.unusable(node, i);
      }
      if (access > Access.ReadWrite || !node.hasContent) this.checkUnusual(node, access, i);
      if (count > 1 && access !== Access.Scratch && this.meetsEarlier(node)) overlaps = true;
      nodes[i] = node;
      accesses[i] = access;
    }
    this.buffers = count;
    this.count = overlaps ? resolveAliases(nodes, accesses, count, signature.label) : count;
  }

  /** The room that the handles take on a device; Infinity if they alias in a way that only main memory can. */
  deviceBytes(): number {
    const { nodes, accesses, count } = this;
    const stamp = ++this.stamp;
    let bytes = 0;
    for (let i = 0; i < count; i++) {
      const node = nodes[i];
      if (accesses[i] === Access.Alias) continue;
      // A handle that is named twice has one replica.
      bytes += accesses[i] !== Access.Scratch && node.stamp === stamp ? roomFor(0) : node.deviceBytes;
      if (accesses[i] !== Access.Scratch) node.stamp = stamp;
    }
    for (let i = 0; i < count; i++)
      if (accesses[i] === Access.Alias) bytes += nodes[i].stamp === stamp ? roomFor(0) : Infinity;
    return bytes;
  }

  /** After the task is committed: sends what it writes to the devices that want a copy. */
  writeThrough(task: TaskNode): void {
    for (let i = 0; i < this.count; i++) {
      if (this.accesses[i] & Access.Write) this.fetches.writeThrough(this.nodes[i], task);
    }
  }

  prepare(): void {
    const { nodes, accesses, count } = this;
    for (let i = 0; i < count; i++) {
      const node = nodes[i];
      const access = accesses[i];
      if (access === Access.Alias || access === Access.Scratch) continue;
      if (!node.hasMemory) this.allocate(node.root);
      this.switches.turnTo(node, access === Access.Read ? Openness.Read : Openness.Write);
    }
    // Only now: a switch for one handle is an access to its siblings too.
    for (let i = 0; i < count; i++) {
      const node = nodes[i];
      const access = accesses[i];
      if (access === Access.Alias || access === Access.Scratch) continue;
      if (access === Access.Redux) this.reductions.prepare(node);
      else if (node.history.hasContributors) this.reductions.merge(node);
      node.history.prepare(access, this.builder);
    }
  }

  precede(): void {
    const { nodes, accesses, count, builder } = this;
    for (let i = 0; i < count; i++) {
      const { history, consistent } = nodes[i];
      const access = accesses[i];
      if (access === Access.Alias || access === Access.Scratch) continue;
      if (consistent || access === Access.Redux) history.precede(access, builder);
      else builder.follows(history.gate);
    }
  }

  record(task: TaskNode): void {
    const { nodes, accesses, count, tasks, signature } = this;
    for (let i = 0; i < count; i++) {
      const node = nodes[i];
      const { history } = node;
      const access = accesses[i];
      tasks.setAccess(
        task.record,
        i,
        access === Access.Redux ? node.reduction!.copies!.record : node.record,
        access,
      );
      if (access === Access.Scratch || access === Access.Alias)
        (history.scratch ??= new TaskList()).add(task);
      else if (node.consistent || access === Access.Redux) history.record(access, task);
      else (history.loose ??= new TaskList()).add(task);
      if ((node.clean || !node.hasContent) && i < this.buffers)
        this.noteUse(node, signature.accesses[i] ?? signature.rest);
    }
  }

  private noteUse(node: DataNode, declared: Access): void {
    if (declared !== Access.Redux && (declared & Access.Write) === 0) return;
    if (!node.hasContent) markWritten(node);
    if (node.clean) this.mirrors.noteWrite(node);
  }

  private checkUnusual(node: DataNode, access: Access, index: number): void {
    // Without sequential consistency, the writer may well be submitted after the reader.
    if (access & Access.Read && !node.hasContent && node.consistent) {
      throw invalid(
        `${this.name(index)}, ${node}, has not been written, so it cannot be read; write it with mode 'w' first`,
      );
    }
    if (access === Access.Commute) this.flags |= Flag.Commutes;
    if (access !== Access.Redux) return;
    if (!node.reduction)
      throw invalid(`${this.name(index)}, ${node}, has mode 'redux'; call its setReduction first`);
    this.flags |= Flag.Contributes;
    this.where &= node.reduction.init.where;
  }

  /** Stamps the way up to the root. Two ways that meet are apart only if they arrive through one partition. */
  private meetsEarlier(start: DataNode): boolean {
    let via: Partition | undefined;
    for (let node = start; node.stamp !== this.stamp; node = via.parent) {
      node.stamp = this.stamp;
      node.via = via;
      via = node.within;
      if (via === undefined) return false;
    }
    return via === undefined || via.parent.via !== via;
  }

  private allocate(root: DataNode): void {
    for (const storage of root.storages) storage.allocate();
    for (const node of root.subtree()) {
      this.records.locate(node.record, node, node.storages, node.starts);
      node.hasMemory = true;
    }
  }

  private unusable(value: unknown, index: number): Error {
    if (!(value instanceof DataNode)) {
      return invalid(
        `${this.name(index)} is ${show(value)}, not a handle; register data with rt.vector, rt.matrix or their kin`,
      );
    }
    return invalid(`${this.name(index)}, ${value}, ${value.gone ?? 'belongs to another runtime'}`);
  }

  private name(index: number): string {
    return `handle ${index} of ${this.signature.label}`;
  }
}
