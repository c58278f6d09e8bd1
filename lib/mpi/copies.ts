import { packed } from '../core/data/box.js';
import {
  type AnyShape,
  type DataInterface,
  dataInterface,
  type Layout,
  shapeOfCopy,
} from '../core/data/interface.js';
import { invalid } from '../core/errors.js';
import type { DataNode } from '../core/host/data-node.js';
import type { Engine } from '../core/host/engine.js';
import type { History } from '../core/host/history.js';
import { Access } from '../core/modes.js';
import { endJob } from './ending.js';
import { overlapping } from './owners.js';

/** What this rank knows of one handle's valid copies. The owner's record and each holder's change in step. */
export interface Entry {
  /** On the owner: the ranks that hold one. */
  readonly holders: Set<number>;
  /** The last write to this rank's own handle, from when that and the copies were the same. */
  seen?: Pick<History, 'last'>;
  /** On a holder: the handle itself, or a stand-in that can be freed. */
  local?: DataNode;
  /** The transfer that fills it. */
  arrival?: Promise<void>;
}

/** Less memory than this is not worth a search for the copies of handles that are gone. */
const SWEEP_BYTES = 2 ** 20;

const definitions = new WeakMap<Layout, unknown>();

function definitionOf(layout: Layout): unknown {
  if (!definitions.has(layout)) {
    const { name, shape, arrays } = layout.outline;
    const definition = {
      name,
      shape,
      arrays: Object.fromEntries(arrays.map((a, i) => [a.name, layout.arrays[i]])),
    };
    definitions.set(layout, dataInterface(definition as DataInterface<AnyShape>));
  }
  return definitions.get(layout);
}

/** The copies of handles away from their owners. */
export class Copies {
  /** Of the stand-ins, until they have been freed. */
  bytes = 0;
  peakBytes = 0;
  private readonly entries = new Map<DataNode, Entry>();
  private sweepAt = 64;
  /** Of the stand-ins that nothing has asked to free. */
  private keptBytes = 0;
  private sweepAtBytes = SWEEP_BYTES;

  constructor(private readonly engine: Engine) {}

  of(node: DataNode): Entry {
    let entry = this.entries.get(node);
    if (entry) return entry;
    if (this.entries.size >= this.sweepAt) this.sweep();
    this.entries.set(node, (entry = { holders: new Set() }));
    return entry;
  }

  /** A handle of the same interface and extent, without gaps. */
  standIn(node: DataNode): DataNode {
    if (this.keptBytes >= this.sweepAtBytes) this.sweep();
    const { layout, shape, boxes, storages } = node;
    const types = layout.outline.arrays.map(({ name }, i) => [name, storages[i].type]);
    const fields = { ...shapeOfCopy(layout.outline, shape, boxes.map(packed)), ...Object.fromEntries(types) };
    const standIn = this.engine.registry.register(definitionOf(layout), fields);
    this.peakBytes = Math.max(this.peakBytes, (this.bytes += standIn.bytes));
    this.keptBytes += standIn.bytes;
    return standIn;
  }

  /** On the owner, once the transfer has been submitted. */
  noteHolder(node: DataNode, rank: number): void {
    const entry = this.of(node);
    entry.holders.add(rank);
    if (node.consistent) entry.seen ??= { last: node.history.last };
  }

  /** On a holder, once the filling of its own handle has been submitted. That is a write to all that overlaps it. */
  noteFilled(node: DataNode): void {
    for (const other of overlapping(node)) delete this.entries.get(other)?.seen;
    if (node.consistent) this.of(node).seen = { last: node.history.last };
  }

  /**
   * Before a copy is relied on. A write through an overlapping handle shows too, as it takes a switch that writes
   * this one. The switches that reads take do not.
   */
  checkUnchanged(node: DataNode): void {
    const { seen } = this.of(node);
    const { last, group, groupAccess } = node.history;
    if (!seen || !node.consistent) return;
    if (last === seen.last && (groupAccess === Access.Read || group.size === 0)) return;
    throw invalid(
      `${node} or a handle that overlaps it was written outside cluster.submit while there were copies of it; after such a write call dropCopies for it on all ranks`,
    );
  }

  /** Of the handle and of all that overlaps it. `spared` stays registered. */
  drop(node: DataNode, spared?: DataNode): void {
    if (this.entries.size > 0) for (const other of overlapping(node)) this.forget(other, spared);
  }

  dropAll(): void {
    for (const node of this.entries.keys()) this.forget(node);
  }

  /** After the tasks that use it. */
  free(standIn: DataNode): void {
    this.keptBytes -= standIn.bytes;
    standIn.unregister().then(() => (this.bytes -= standIn.bytes), endJob);
  }

  private forget(node: DataNode, spared?: DataNode): void {
    const local = this.entries.get(node)?.local;
    this.entries.delete(node);
    if (local && local !== node && local !== spared) this.free(local);
  }

  private sweep(): void {
    for (const node of this.entries.keys()) if (node.gone !== undefined) this.forget(node);
    this.sweepAt = 2 * this.entries.size + 64;
    this.sweepAtBytes = 2 * this.keptBytes + SWEEP_BYTES;
  }
}
