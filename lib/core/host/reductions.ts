import { checkKeys } from '../check.js';
import { packed } from '../data/box.js';
import { shapeOfCopy } from '../data/interface.js';
import type { SharedMemory } from '../data/memory.js';
import { Storage } from '../data/storage.js';
import { invalid, StarpuError } from '../errors.js';
import type { Machine } from '../graph/machine.js';
import { Flag, Kind } from '../graph/task-table.js';
import { Access } from '../modes.js';
import { Tag } from '../threads/values.js';
import { NO_WORKER, Where } from '../workers.js';
import type { TaskBuilder } from './builder.js';
import type { BoundCodelet, Codelets } from './codelets.js';
import type { DataNode } from './data-node.js';
import type { Fetches } from './fetches.js';
import type { ReductionMethods } from './handle.js';
import type { Placement } from './placement.js';
import type { Records } from './records.js';
import type { TaskNode } from './task.js';

export interface Reduction {
  readonly init: BoundCodelet;
  readonly combine: BoundCodelet;
  /** The workers that can merge two copies. */
  readonly where: Where;
  /** Made at the first contribution. */
  copies?: {
    readonly record: number;
    readonly handles: readonly number[];
    readonly storages: readonly Storage[];
  };
  /** The handle had no content when the present contributors began. */
  startsEmpty: boolean;
}

/** Each worker contributes to a copy of its own. Before any other access a tree of tasks folds them into the handle. */
export class Reductions {
  private readonly unmerged = new Set<DataNode>();

  constructor(
    private readonly machine: Machine,
    private readonly builder: TaskBuilder,
    private readonly codelets: Codelets,
    private readonly records: Records,
    private readonly memory: SharedMemory,
    private readonly placement: Placement,
    private readonly fetches: Fetches,
  ) {}

  define(node: DataNode, methods: ReductionMethods<object>): void {
    checkKeys('the methods of a reduction', methods, ['init', 'combine']);
    const init = this.codelets.bind(methods.init);
    const combine = this.codelets.bind(methods.combine);
    if (init.accesses.join() !== `${Access.Write}`)
      throw invalid(`${init.label} must have modes ['w'] to start a reduction`);
    if (combine.accesses.join() !== `${Access.ReadWrite},${Access.Read}`) {
      throw invalid(`${combine.label} must have modes ['rw', 'r'] to combine a reduction`);
    }
    if ((init.where & combine.where) === Where.Nowhere) {
      throw new StarpuError('ENODEV', `no worker can run both ${init.label} and ${combine.label}`);
    }
    const where = this.placement.holding(init.where & combine.where, 2 * node.deviceBytes, combine.label);
    const old = node.reduction;
    if (old?.init === init && old.combine === combine) return;
    if (old?.copies) {
      this.merge(node);
      this.builder.begin();
      this.builder.follows(node.history.gate);
      const copies = old.copies.handles.map((copy) => [copy, Access.Write] as const);
      this.builder.discard('end of a reduction', copies, { ended: () => this.free(old) });
    }
    node.reduction = { init, combine, where, startsEmpty: false };
  }

  /** Before building a task that contributes. */
  prepare(node: DataNode): void {
    const reduction = node.reduction!;
    reduction.copies ??= this.makeCopies(node, reduction.init);
    if (node.history.hasContributors) return;
    reduction.startsEmpty = !node.hasContent;
    this.unmerged.add(node);
  }

  mergeAll(): void {
    for (const node of this.unmerged) this.merge(node);
  }

  merge(node: DataNode): void {
    const { history, reduction } = node;
    this.unmerged.delete(node);
    if (!history.hasContributors) return;
    const { init, combine, where, copies, startsEmpty } = reduction!;
    const { handles } = copies!;
    const { builder } = this;
    builder.begin();
    history.precedeGate(Access.Write, builder);
    const contributed = builder.join('end of contributions');

    const latest = handles.map(() => contributed);
    for (let distance = 1; distance < handles.length; distance *= 2) {
      for (let to = 0; to + distance < handles.length; to += 2 * distance) {
        const from = to + distance;
        latest[to] = this.submit(combine, where, [handles[to], handles[from]], [latest[to], latest[from]]);
      }
    }
    const started = startsEmpty ? this.submit(init, where, [node.record], [contributed]) : contributed;
    const merged = this.submit(combine, where, [node.record, handles[0]], [started, latest[0]]);
    history.recordGate(Access.Write, merged);
    this.fetches.writeThrough(node, merged);
  }

  /** Once no task uses the copies. */
  free({ copies }: Reduction): void {
    if (!copies) return;
    for (const storage of copies.storages) storage.free();
    for (const handle of copies.handles) this.records.free(handle);
    this.machine.heap.free(copies.record);
  }

  private submit(codelet: BoundCodelet, where: Where, handles: number[], after: TaskNode[]): TaskNode {
    const { builder } = this;
    const { tasks, heap } = this.machine;
    builder.begin();
    for (const predecessor of after) builder.follows(predecessor);
    const node = builder.create(Kind.Kernel, codelet.label, undefined, handles.length, 1);
    tasks.setKernel(
      node.record,
      codelet.id,
      handles.length,
      where,
      handles.length === 2 ? Flag.Merges : Flag.None,
    );
    tasks.setPlacement(node.record, 0, NO_WORKER, 0);
    handles.forEach((handle, index) => tasks.setAccess(node.record, index, handle, codelet.accesses[index]));
    heap.words[tasks.argumentsAt(node.record)] = Tag.Undefined;
    builder.commit(node);
    return node;
  }

  /** Copies have no gaps, and share the handle's `structure` arrays. A worker that never contributes never touches its pages. */
  private makeCopies(node: DataNode, init: BoundCodelet): NonNullable<Reduction['copies']> {
    const { layout } = node;
    const isOwn = layout.arrays.map((array) => !array.structure);
    const boxes = node.boxes.map((box, index) => (isOwn[index] ? packed(box) : box));
    const piece = { layout, boxes, shape: shapeOfCopy(layout.outline, node.shape, boxes) };
    const starts = node.starts.map((start, index) => (isOwn[index] ? 0 : start));
    const storages: Storage[] = [];
    const handles = this.machine.workers.map(() => {
      const arrays = node.storages.map((storage, index) => {
        if (!isOwn[index]) return storage;
        const own = new Storage(storage.type, boxes[index], undefined, this.memory);
        own.allocate();
        storages.push(own);
        return own;
      });
      return this.records.create(piece, arrays, starts);
    });
    return { record: this.machine.handles.createReduction(handles, init.id), handles, storages };
  }
}
