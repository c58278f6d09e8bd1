import { Flag, Kind, type TaskTable } from '../graph/task-table.js';
import { Access } from '../modes.js';
import type { TaskBuilder } from './builder.js';
import { type DataNode, Openness, type Partition } from './data-node.js';
import type { Reductions } from './reductions.js';

/**
 * Orders a handle against its parts. Each has a history of its own, and when the program turns from one to
 * the other, one task that accesses the parent and all the parts goes in between.
 *
 * Invariant: a partition is no more open than the one that its parent is in, and one that is open for
 * writing is its parent's only open one.
 */
export class Switches {
  constructor(
    private readonly tasks: TaskTable,
    private readonly builder: TaskBuilder,
    private readonly reductions: Reductions,
  ) {}

  /** Makes the handle itself usable for reading, or for writing too. */
  turnTo(node: DataNode, openness: Openness, except?: Partition): void {
    const { within, partitions } = node;
    if (within !== undefined && within.openness < openness) this.open(within, openness);
    for (let i = 0; i < partitions.length; i++) {
      if (partitions[i] !== except)
        this.close(partitions[i], openness === Openness.Write ? Openness.Closed : Openness.Read);
    }
  }

  close(partition: Partition, to: Openness): void {
    if (partition.openness <= to) return;
    for (const part of partition.parts) for (const below of part.partitions) this.close(below, to);
    if (partition.openness === Openness.Read)
      this.insert(Kind.Switch, partition, Access.ReadWrite, Access.Write);
    else
      this.insert(
        Kind.Gather,
        partition,
        Access.Write,
        to === Openness.Read ? Access.Read : Access.ReadWrite,
      );
    partition.openness = to;
  }

  private open(partition: Partition, to: Openness): void {
    this.turnTo(partition.parent, to, partition);
    // As a reader of the parts, a switch holds up their next writers and not their next readers.
    if (partition.openness === Openness.Read)
      this.insert(Kind.Switch, partition, Access.ReadWrite, Access.Read);
    else
      this.insert(Kind.Split, partition, to === Openness.Read ? Access.Read : Access.ReadWrite, Access.Write);
    partition.openness = to;
  }

  private insert(kind: Kind, partition: Partition, ofParent: Access, ofParts: Access): void {
    const { builder, tasks } = this;
    const nodes = [partition.parent, ...partition.parts];
    const accessOf = (index: number): Access => (index === 0 ? ofParent : ofParts);
    nodes.forEach((node, index) => {
      if (node.history.hasContributors) this.reductions.merge(node);
      node.history.prepare(accessOf(index), builder);
    });
    builder.begin();
    // A switch that lets the parts be written takes nothing from them, so their unordered tasks may go on.
    const spares = (index: number): boolean => index > 0 && kind === Kind.Switch && ofParts === Access.Read;
    nodes.forEach((node, index) => node.history.precedeGate(accessOf(index), builder, spares(index)));
    const task = builder.create(
      kind,
      `switch between a ${partition.parent.kind} and its parts`,
      undefined,
      nodes.length,
      0,
    );
    if (!partition.covers) tasks.set(task.record, Flag.Partial);
    nodes.forEach((node, index) => {
      tasks.setAccess(task.record, index, node.record, accessOf(index));
      node.history.recordGate(accessOf(index), task, spares(index));
    });
    builder.commit(task);
  }
}
