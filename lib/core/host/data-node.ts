import { show } from '../check.js';
import type { ArrayType } from '../data/arrays.js';
import type { Box } from '../data/box.js';
import type { Filter, Piece } from '../data/filter.js';
import type { AnyShape, Layout } from '../data/interface.js';
import type { Storage } from '../data/storage.js';
import type { ReplicaState } from '../graph/coherence.js';
import { roomFor } from '../memory/room.js';
import { footprintOf } from '../models/footprint.js';
import type { AcquireMode, ReductionMethods } from './handle.js';
import { History } from './history.js';
import { bytesIn } from './records.js';
import type { Reduction } from './reductions.js';
import type { Task } from './task.js';

/** What the parts of a partition may be used for, without a task that switches over to them. */
export const enum Openness {
  Closed,
  /** Parent and parts hold the same data, and both may be read. */
  Read,
  /** The parts hold the data. The parent, and its other partitions, are unusable. */
  Write,
}

export interface Partition {
  readonly parent: DataNode;
  readonly parts: DataNode[];
  /** Whether the parts leave out nothing of the parent. */
  readonly covers: boolean;
  openness: Openness;
  /** How many parts have no content. */
  unwritten: number;
  /** Whether all that the parts leave out of the parent has content. */
  restWritten: boolean;
}

/** The operations of the runtime that a handle belongs to. */
export interface DataOwner {
  readonly hasDevices: boolean;
  /** No kernel will run, so data that has no memory needs none. */
  readonly skipsKernels: boolean;
  partition(node: DataNode, filter: Filter<object, unknown>): DataNode[];
  unpartition(node: DataNode, parts: readonly unknown[] | undefined): void;
  setReduction(node: DataNode, methods: ReductionMethods<object>): void;
  setConsistency(node: DataNode, consistent: boolean): void;
  acquire(node: DataNode, mode: AcquireMode): Promise<object>;
  release(node: DataNode): void;
  invalidate(node: DataNode): void;
  states(node: DataNode): ReplicaState[];
  prefetch(node: DataNode, memoryNode: number): Task<undefined>;
  setWriteThrough(node: DataNode, memoryNodes: readonly number[]): void;
  unregister(node: DataNode): Promise<void>;
}

const NOWHERE: readonly number[] = Object.freeze([]);

/** The program's side of a handle: a node in the tree of a registered piece of data and its parts. */
export class DataNode implements Piece {
  readonly layout: Layout;
  readonly shape: AnyShape;
  readonly boxes: readonly Box[];
  readonly bytes: number;
  private hash: number | undefined = undefined;
  /** The room that it takes on a device. */
  readonly deviceBytes: number;
  throughNodes: readonly number[] = NOWHERE;
  readonly history = new History();
  /** Why it can no longer be used. */
  gone: string | undefined = undefined;
  /** Whether it will have content once the tasks submitted so far have run. */
  hasContent: boolean;
  hasMemory: boolean;
  consistent: boolean;
  /** Whether the next write must be noted, so that the user's array gets it. */
  clean: boolean;
  partitions: Partition[] = [];
  reduction: Reduction | undefined = undefined;
  /** Working space for finding overlaps among one task's handles. */
  stamp = 0;
  via: Partition | undefined = undefined;

  constructor(
    readonly owner: DataOwner,
    readonly record: number,
    piece: Piece,
    readonly storages: readonly Storage[],
    /** For each array, where it starts in its storage. */
    readonly starts: readonly number[],
    readonly within: Partition | undefined,
  ) {
    this.layout = piece.layout;
    this.shape = piece.shape;
    this.boxes = piece.boxes;
    this.bytes = bytesIn(piece, storages);
    this.hasMemory = owner.skipsKernels || storages.every((storage) => storage.lease !== undefined);
    this.hasContent = this.isEmpty || (within?.parent.hasContent ?? this.hasMemory);
    this.consistent = within?.parent.consistent ?? true;
    this.clean = this.isTracked;
    this.deviceBytes = storages.reduce(
      (sum, { type }, i) => sum + roomFor(piece.boxes[i].count * type.BYTES_PER_ELEMENT),
      0,
    );
  }

  get footprint(): number {
    return (this.hash ??= footprintOf(
      this.kind,
      this.storages.map(({ type }) => type.name),
      this.boxes,
    ));
  }
  get kind(): string {
    return this.layout.outline.name;
  }
  get type(): ArrayType {
    return this.storages[0].type;
  }
  get offset(): number {
    return this.starts[0];
  }
  get parent(): DataNode | undefined {
    return this.within?.parent;
  }
  get root(): DataNode {
    return this.parent?.root ?? this;
  }
  /** Whether a task's write may leave the user's array behind. */
  get isTracked(): boolean {
    return this.owner.hasDevices || this.storages.some((storage) => storage.ordinary !== undefined);
  }
  get isEmpty(): boolean {
    return this.boxes.every((box) => box.count === 0);
  }
  get sequentialConsistency(): boolean {
    return this.consistent;
  }
  set sequentialConsistency(consistent: boolean) {
    this.owner.setConsistency(this, consistent);
  }

  get writeThrough(): readonly number[] {
    return this.throughNodes;
  }
  set writeThrough(memoryNodes: readonly number[]) {
    this.owner.setWriteThrough(this, memoryNodes);
  }

  states(): ReplicaState[] {
    return this.owner.states(this);
  }
  prefetch(memoryNode: number): Task<undefined> {
    return this.owner.prefetch(this, memoryNode);
  }
  partition(filter: Filter<object, unknown>): DataNode[] {
    return this.owner.partition(this, filter);
  }
  unpartition(parts?: readonly unknown[]): void {
    this.owner.unpartition(this, parts);
  }
  setReduction(methods: ReductionMethods<object>): void {
    this.owner.setReduction(this, methods);
  }
  acquire(mode: AcquireMode): Promise<object> {
    return this.owner.acquire(this, mode);
  }
  release(): void {
    this.owner.release(this);
  }
  invalidate(): void {
    this.owner.invalidate(this);
  }
  unregister(): Promise<void> {
    return this.owner.unregister(this);
  }

  /** This node and all below it, parents first. */
  subtree(): DataNode[] {
    const nodes: DataNode[] = [this];
    for (const node of nodes)
      for (const { parts } of node.partitions) for (const part of parts) nodes.push(part);
    return nodes;
  }

  toString(): string {
    const shape = Object.entries(this.shape).map(([key, value]) => `${key}: ${show(value)}`);
    return `${this.kind}${this.within ? ' part' : ''} { ${shape.join(', ')} }`;
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `[Handle ${this}]`;
  }
}
