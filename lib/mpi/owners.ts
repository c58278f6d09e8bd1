import { invalid } from '../core/errors.js';
import type { DataNode } from '../core/host/data-node.js';

/** The handles that may share memory with this one: itself, those below and above it, and other partitions' parts. */
export function overlapping(node: DataNode): DataNode[] {
  let nodes = node.subtree();
  for (let { within } = node; within; within = within.parent.within) {
    nodes.push(within.parent);
    for (const other of within.parent.partitions)
      if (other !== within) nodes = nodes.concat(other.parts.flatMap((part) => part.subtree()));
  }
  return nodes;
}

/** Which rank has the valid data of each handle. A part without an owner of its own has its parent's. */
export class Owners {
  private readonly ranks = new WeakMap<DataNode, number>();
  /** The handles that have, or had, a part with an owner of its own. */
  private readonly divided = new WeakSet<DataNode>();

  set(node: DataNode, rank: number): void {
    this.ranks.set(node, rank);
    for (let { parent } = node; parent; parent = parent.parent) this.divided.add(parent);
  }

  find(node: DataNode): number | undefined {
    return this.ranks.get(node) ?? (node.parent && this.find(node.parent));
  }

  /** Of a handle that is about to be used, all of which must be in one place. */
  of(node: DataNode): number {
    const rank = this.find(node);
    if (rank === undefined) throw invalid(`${node} has no owner; call setOwner for it on all ranks first`);
    const strays = (top: DataNode): boolean =>
      top.subtree().some((part) => (this.ranks.get(part) ?? rank) !== rank);
    let isSplit = this.divided.has(node) && strays(node);
    for (let { within } = node; within && !isSplit; within = within.parent.within) {
      const others = within.parent.partitions.filter((other) => other !== within);
      isSplit = this.divided.has(within.parent) && others.some(({ parts }) => parts.some(strays));
    }
    if (isSplit)
      throw invalid(`${node} overlaps parts that belong to other ranks than ${rank}; use those parts`);
    return rank;
  }
}
