import { types } from 'node:util';
import { invalid } from '../errors.js';
import { arrayOver, type ArrayType, type TypedArray } from './arrays.js';
import { type Box, copyBox, spanOf } from './box.js';
import type { Lease, SharedMemory } from './memory.js';

/** The main memory behind one array of a registered handle and of all its parts. */
export class Storage {
  lease: Lease | undefined;
  /** The user's array if workers cannot reach it. They then work on a mirror with the same layout. */
  readonly ordinary: TypedArray | undefined;

  constructor(
    readonly type: ArrayType,
    private readonly box: Box,
    array: TypedArray | undefined,
    private readonly memory: SharedMemory,
  ) {
    if (array === undefined) return;
    const { buffer, byteOffset } = array;
    if (types.isSharedArrayBuffer(buffer)) {
      this.lease = memory.borrow({ buffer, byteOffset });
    } else {
      this.ordinary = array;
      this.lease = memory.lease(this.bytes, false);
      this.copyIn(0, box);
    }
  }

  /** Gives memory to an array that was registered without. */
  allocate(): void {
    this.lease ??= this.memory.lease(this.bytes, true);
  }

  free(): void {
    if (this.lease) this.memory.release(this.lease);
    this.lease = undefined;
  }

  /** An empty part may start beyond the end, where no view can be made. */
  byteOffsetOf(start: number, box: Box): number {
    return box.count === 0 ? 0 : start * this.type.BYTES_PER_ELEMENT;
  }

  shared(start: number, box: Box): TypedArray {
    return this.slice(this.lease!, start, box);
  }

  /** What the program reads and writes while it holds the data. Empty if skipped kernels have left it without memory. */
  forProgram(start: number, box: Box): TypedArray {
    if (this.ordinary && this.ordinary.byteLength < this.bytes) {
      throw invalid(
        'a registered array has been detached or shrunk; unregister it before you transfer its buffer',
      );
    }
    const memory = this.ordinary ?? this.lease;
    return memory ? this.slice(memory, start, box) : arrayOver(this.type, new ArrayBuffer(0), 0, 0);
  }

  copyIn(start: number, box: Box): void {
    if (this.ordinary) copyBox(this.shared(start, box), box, this.forProgram(start, box), box);
  }

  copyOut(start: number, box: Box): void {
    if (this.ordinary) copyBox(this.forProgram(start, box), box, this.shared(start, box), box);
  }

  private get bytes(): number {
    return spanOf(this.box) * this.type.BYTES_PER_ELEMENT;
  }

  private slice(from: { buffer: ArrayBufferLike; byteOffset: number }, start: number, box: Box): TypedArray {
    return arrayOver(this.type, from.buffer, from.byteOffset + this.byteOffsetOf(start, box), spanOf(box));
  }
}
