import { ARRAY_TYPES, arrayOver, type TypedArray } from '../data/arrays.js';
import { copyBox, packed, spanOf } from '../data/box.js';
import { type AnyShape, buildView, type InterfaceOutline, shapeOfCopy } from '../data/interface.js';
import type { ArrayLayout, HandleTable } from '../graph/handle-table.js';
import type { Directory } from '../shared/catalog.js';

/** Scratch memory is kept for the next task up to this many bytes, and then dropped altogether. */
const SCRATCH_CACHE_BYTES = 2 ** 26;

/** Builds the buffers that a worker's kernels see, from the handles' records, and caches them. */
export class Views {
  private views: (object | undefined)[] = [];
  private serials: number[] = [];
  private readonly scratches = new Map<number, object>();
  private scratchBytes = 0;

  constructor(
    private readonly handles: HandleTable,
    private readonly directory: Directory,
  ) {}

  /** The handle in main memory. */
  home(handle: number): object {
    const index = this.handles.index(handle);
    if (index < this.serials.length && this.serials[index] === this.handles.serialOf(handle))
      return this.views[index]!;
    // Filled in order: an array with a far-off index turns into a slow dictionary.
    while (this.serials.length <= index) {
      this.serials.push(0);
      this.views.push(undefined);
    }
    const { outline, arrays, shape } = this.describe(handle);
    this.serials[index] = this.handles.serialOf(handle);
    return (this.views[index] = buildView(
      outline,
      arrays.map((array) => this.arrayOf(array)),
      shape,
    ));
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
    const { outline, arrays, shape } = this.describe(handle);
    const fresh = arrays.map(privateArray);
    this.scratchBytes += fresh.reduce((bytes, array) => bytes + array.byteLength, 1024);
    const boxes = arrays.map((array) => packed(array.box));
    this.scratches.set(serial, (view = buildView(outline, fresh, shapeOfCopy(outline, shape, boxes))));
    return view;
  }

  /** Copies the handle's data, and returns the function that puts it back. */
  save(handle: number): () => void {
    const saved = this.describe(handle).arrays.map((array) => {
      const copy = privateArray(array);
      copyBox(copy, packed(array.box), this.arrayOf(array), array.box);
      return { array, copy };
    });
    return () =>
      saved.forEach(({ array, copy }) => copyBox(this.arrayOf(array), array.box, copy, packed(array.box)));
  }

  /** A cached view keeps its buffer alive. */
  clear(): void {
    this.views = [];
    this.serials = [];
  }

  private describe(handle: number): { outline: InterfaceOutline; arrays: ArrayLayout[]; shape: AnyShape } {
    const { handles } = this;
    const outline = this.directory.get<InterfaceOutline>(handles.interfaceId(handle));
    const arrays = outline.arrays.map((_, index) => handles.array(handle, index));
    const shape = Object.fromEntries(
      outline.shape.map((key, field) => [key, handles.shape(handle, arrays.length, field)]),
    );
    return { outline, arrays, shape };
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

function privateArray({ type, box }: ArrayLayout): TypedArray {
  return arrayOver(
    ARRAY_TYPES[type],
    new ArrayBuffer(box.count * ARRAY_TYPES[type].BYTES_PER_ELEMENT),
    0,
    box.count,
  );
}
