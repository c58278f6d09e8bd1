import { ARRAY_TYPES, arrayOver, type TypedArray } from '../../lib/core/data/arrays.js';
import { copyBox, packed, spanOf } from '../../lib/core/data/box.js';
import { buildView, shapeOfCopy } from '../../lib/core/data/interface.js';
import type { ArrayLayout, HandleTable } from '../../lib/core/graph/handle-table.js';
import type { Directory } from '../../lib/core/threads/catalog.js';
import { bytesOf, HandleCache, readLayout } from '../../lib/core/worker/layouts.js';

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
    this.home = new HandleCache(handles, (handle) => {
      const { outline, arrays, shape } = readLayout(handles, directory, handle);
      return buildView(
        outline,
        arrays.map((array) => this.arrayOf(array)),
        shape,
      );
    });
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
    const { outline, arrays, shape } = readLayout(this.handles, this.directory, handle);
    this.scratchBytes += arrays.reduce((bytes, array) => bytes + bytesOf(array), 1024);
    const boxes = arrays.map((array) => packed(array.box));
    this.scratches.set(
      serial,
      (view = buildView(outline, arrays.map(privateArray), shapeOfCopy(outline, shape, boxes))),
    );
    return view;
  }

  /** Copies the handle's data, and returns the function that puts it back. */
  save(handle: number): () => void {
    const saved = readLayout(this.handles, this.directory, handle).arrays.map((array) => {
      const copy = privateArray(array);
      copyBox(copy, packed(array.box), this.arrayOf(array), array.box);
      return { array, copy };
    });
    return () =>
      saved.forEach(({ array, copy }) => copyBox(this.arrayOf(array), array.box, copy, packed(array.box)));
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

function privateArray(array: ArrayLayout): TypedArray {
  return arrayOver(ARRAY_TYPES[array.type], new ArrayBuffer(bytesOf(array)), 0, array.box.count);
}
