import type { Box } from '../data/box.js';
import type { Heap } from '../threads/heap.js';
import { HOME } from '../workers.js';
import { keepFirstFailure } from './task-table.js';

const enum Word {
  /** Small and reused: where a worker caches the handle's view. */
  Index = 1,
  /** Never reused: tells a cached view from that of an earlier handle with the same index. */
  Serial,
  Interface,
  Spoiled,
  CommuteHeld,
  FirstWaiter,
  LastWaiter,
  /** Of a reduction's copy: the codelet that gives it its starting value, and whether it needs that. */
  Init,
  Blank,
  /** Which nodes hold it: see `Coherence`. */
  Valid,
  WritesThrough,
  /** The words that the record was made for. */
  Size,
  /** Of its data, roughly: a single. */
  Bytes,
  /** From here on doubles: those of `Field` for each array, then the shape. */
  Layout = 16,
}

const enum Field {
  Buffer,
  ByteOffset,
  Type,
  Nx,
  Ny,
  Ld,
  Ldz,
  Count,
  Fields,
}

/** One array of a handle. */
export interface ArrayLayout {
  /** The catalog id of its buffer; 0 while it has no memory. */
  readonly buffer: number;
  readonly byteOffset: number;
  /** An index into `ARRAY_TYPES`. */
  readonly type: number;
  readonly box: Box;
}

/** The handle records in the heap: what a worker needs to build a view, and the state that tasks pass on. */
export class HandleTable {
  private readonly words: Int32Array;
  private readonly floats: Float64Array;
  private readonly freeIndices: number[] = [];
  /** By size. A record only ever becomes another handle's, as a device may look at it when it evicts an old replica. */
  private readonly freeRecords = new Map<number, number[]>();
  private indices = 0;
  private serial = 0;

  constructor(private readonly heap: Heap) {
    this.words = heap.words;
    this.floats = heap.floats;
  }

  create(interfaceId: number, arrays: number, shape: readonly number[]): number {
    const { words } = this;
    const size = Word.Layout + 2 * (arrays * Field.Fields + shape.length);
    const handle = this.freeRecords.get(size)?.pop() ?? this.heap.allocate(size);
    words.fill(0, handle + 1, handle + Word.Layout);
    words[handle + Word.Size] = size;
    words[handle + Word.Valid] = 1 << HOME;
    words[handle + Word.Index] = this.freeIndices.pop() ?? this.indices++;
    words[handle + Word.Serial] = ++this.serial;
    words[handle + Word.Interface] = interfaceId;
    this.floats.set(shape, this.arrayAt(handle, arrays));
    return handle;
  }

  free(handle: number): void {
    this.freeIndices.push(this.index(handle));
    const size = this.words[handle + Word.Size];
    const free = this.freeRecords.get(size);
    if (free) free.push(handle);
    else this.freeRecords.set(size, [handle]);
  }

  setArray(handle: number, index: number, { buffer, byteOffset, type, box }: ArrayLayout): void {
    const fields = [buffer, byteOffset, type, box.nx, box.ny, box.ld, box.ldz, box.count];
    this.floats.set(fields, this.arrayAt(handle, index));
  }

  array(handle: number, index: number): ArrayLayout {
    const at = this.arrayAt(handle, index);
    const [buffer, byteOffset, type, nx, ny, ld, ldz, count] = this.floats.subarray(at, at + Field.Fields);
    return { buffer, byteOffset, type, box: { nx, ny, ld, ldz, count } };
  }

  shape(handle: number, arrays: number, field: number): number {
    const value = this.floats[this.arrayAt(handle, arrays) + field];
    // As a small integer where it is one: a kernel's loops compile to slower code on a boxed double.
    return (value | 0) === value ? value | 0 : value;
  }

  index(handle: number): number {
    return this.words[handle + Word.Index];
  }
  serialOf(handle: number): number {
    return this.words[handle + Word.Serial];
  }
  interfaceId(handle: number): number {
    return this.words[handle + Word.Interface];
  }

  /** The failure that spoiled the data, or 0. Dependencies order all who read and set it, except contributors. */
  spoiled(handle: number): number {
    return this.words[handle + Word.Spoiled];
  }
  setSpoiled(handle: number, failure: number): void {
    this.words[handle + Word.Spoiled] = failure;
  }
  spoil(handle: number, failure: number): void {
    keepFirstFailure(this.words, handle + Word.Spoiled, failure);
  }

  bytes(handle: number): number {
    return this.heap.singles[handle + Word.Bytes];
  }
  setBytes(handle: number, bytes: number): void {
    this.heap.singles[handle + Word.Bytes] = bytes;
  }

  validAt(handle: number): number {
    return handle + Word.Valid;
  }
  writesThrough(handle: number): boolean {
    return this.words[handle + Word.WritesThrough] !== 0;
  }
  setWritesThrough(handle: number, writesThrough: boolean): void {
    this.words[handle + Word.WritesThrough] = writesThrough ? 1 : 0;
  }

  /** The next three are guarded by the commute lock. */
  isHeld(handle: number): boolean {
    return this.words[handle + Word.CommuteHeld] !== 0;
  }
  setHeld(handle: number, held: boolean): void {
    this.words[handle + Word.CommuteHeld] = held ? 1 : 0;
  }
  /** Two words: the first and the last task that wait to commute on the handle. */
  waitersAt(handle: number): number {
    return handle + Word.FirstWaiter;
  }

  /** A reduction's record lists one copy, a handle of its own, for each worker. */
  createReduction(copies: readonly number[], init: number): number {
    const reduction = this.heap.allocate(1 + copies.length);
    this.words.set(copies, reduction + 1);
    for (const copy of copies) {
      this.words[copy + Word.Init] = init;
      this.setBlank(copy, true);
    }
    return reduction;
  }
  copy(reduction: number, worker: number): number {
    return this.words[reduction + 1 + worker];
  }
  initCodelet(copy: number): number {
    return this.words[copy + Word.Init];
  }
  isBlank(handle: number): boolean {
    return this.words[handle + Word.Blank] !== 0;
  }
  setBlank(copy: number, blank: boolean): void {
    this.words[copy + Word.Blank] = blank ? 1 : 0;
  }

  private arrayAt(handle: number, index: number): number {
    return (handle + Word.Layout) / 2 + index * Field.Fields;
  }
}
