import { ARRAY_TYPES, arrayOver, type TypedArray } from '../../lib/core/data/arrays.js';
import { packed, scaled, spanOf } from '../../lib/core/data/box.js';
import { buildView, shapeOfCopy } from '../../lib/core/data/interface.js';
import type { ArrayLayout, HandleTable } from '../../lib/core/graph/handle-table.js';
import type { Directory } from '../../lib/core/threads/catalog.js';
import { bytesOf, HandleCache, type Place, readLayout } from '../../lib/core/worker/layouts.js';
import { guard, inMemory, type Restorable, snapshot, restore } from '../../lib/core/worker/snapshot.js';

/** Scratch memory is kept for the next task up to this many bytes, and then dropped altogether. */
const SCRATCH_CACHE_BYTES = 2 ** 26;

/** Builds the buffers that a CPU worker's kernels see, from the handles' records, and caches them. */
export class Views {
  /** Views of main memory. Each keeps its buffer alive. */
  readonly home: HandleCache<object>;
  private readonly scratches = new Map<number, object>();
  private scratchBytes = 0;

  constructor(
    private readonly handles: HandleTable,
    private readonly directory: Directory,
  ) {
    this.home = new HandleCache(handles, (handle) => this.of(readLayout(handles, directory, handle)));
  }

  of({ outline, arrays, shape }: Place): object {
    return buildView(
      outline,
      arrays.map((array) => this.arrayOf(array)),
      shape,
    );
  }

  /** The layout of what `scratch` gives. */
  scratchPlace(handle: number): Place {
    const { outline, arrays, shape } = readLayout(this.handles, this.directory, handle);
    const boxes = arrays.map((array) => packed(array.box));
    return {
      outline,
      shape: shapeOfCopy(outline, shape, boxes),
      arrays: arrays.map((array, i) => ({ ...array, box: boxes[i] })),
    };
  }

  /** Private memory in the handle's shape, without gaps. */
  scratch(handle: number): object {
    const serial = this.handles.serialOf(handle);
    let view = this.scratches.get(serial);
    if (view) return view;
    if (this.scratchBytes > SCRATCH_CACHE_BYTES) {
      this.scratches.clear();
      this.scratchBytes = 0;
    }
    const { outline, arrays, shape } = this.scratchPlace(handle);
    this.scratchBytes += arrays.reduce((bytes, array) => bytes + bytesOf(array), 1024);
    view = buildView(
      outline,
      arrays.map((array) => privateArray(array, array.box.count)),
      shape,
    );
    this.scratches.set(serial, view);
    return view;
  }

  bytesOf(handle: number): Restorable[] {
    return readLayout(this.handles, this.directory, handle).arrays.map((array) =>
      asBytes(this.arrayOf(array), array),
    );
  }

  /** A private copy with the same gaps, so that a kernel that writes to it harms no other reader, and is alone to blame. */
  guarded(handle: number): { view: object; wasWritten: () => boolean } {
    const { outline, arrays, shape } = readLayout(this.handles, this.directory, handle);
    const copies = arrays.map((array) => privateArray(array, spanOf(array.box)));
    const bytes = copies.map((copy, index) => asBytes(copy, arrays[index]));
    restore(bytes, snapshot(this.bytesOf(handle)));
    return { view: buildView(outline, copies, shape), wasWritten: guard(bytes) };
  }

  private arrayOf({ type, buffer, byteOffset, box }: ArrayLayout): TypedArray {
    return arrayOver(
      ARRAY_TYPES[type],
      this.directory.get<SharedArrayBuffer>(buffer),
      byteOffset,
      spanOf(box),
    );
  }
}

function privateArray({ type }: ArrayLayout, length: number): TypedArray {
  return arrayOver(
    ARRAY_TYPES[type],
    new ArrayBuffer(length * ARRAY_TYPES[type].BYTES_PER_ELEMENT),
    0,
    length,
  );
}

function asBytes(array: TypedArray, { box }: ArrayLayout): Restorable {
  return inMemory(
    new Uint8Array(array.buffer, array.byteOffset, array.byteLength),
    scaled(box, array.BYTES_PER_ELEMENT),
  );
}
