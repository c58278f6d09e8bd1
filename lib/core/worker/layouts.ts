import { ARRAY_TYPES } from '../data/arrays.js';
import type { AnyShape, InterfaceOutline } from '../data/interface.js';
import type { ArrayLayout, HandleTable } from '../graph/handle-table.js';
import type { Directory } from '../threads/catalog.js';

/** A handle's record, unpacked. */
export interface HandleLayout {
  readonly serial: number;
  readonly outline: InterfaceOutline;
  readonly arrays: readonly ArrayLayout[];
  readonly shape: AnyShape;
}

/** Where some data lies, and its shape. */
export type Place = Omit<HandleLayout, 'serial'>;

export function bytesOf({ type, box }: ArrayLayout): number {
  return box.count * ARRAY_TYPES[type].BYTES_PER_ELEMENT;
}

export function readLayout(handles: HandleTable, directory: Directory, handle: number): HandleLayout {
  const outline = directory.get<InterfaceOutline>(handles.interfaceId(handle));
  const arrays = outline.arrays.map((_, index) => handles.array(handle, index));
  const shape = Object.fromEntries(
    outline.shape.map((key, field) => [key, handles.shape(handle, arrays.length, field)]),
  );
  return { serial: handles.serialOf(handle), outline, arrays, shape };
}

/** Something that a thread works out once for each handle. */
export class HandleCache<T> {
  private values: (T | undefined)[] = [];
  private serials: number[] = [];

  constructor(
    private readonly handles: HandleTable,
    private readonly make: (handle: number) => T,
  ) {}

  get(handle: number): T {
    const index = this.handles.index(handle);
    const serial = this.handles.serialOf(handle);
    if (index < this.serials.length && this.serials[index] === serial) return this.values[index]!;
    // Filled in order: an array with a far-off index turns into a slow dictionary.
    while (this.serials.length <= index) {
      this.serials.push(0);
      this.values.push(undefined);
    }
    const value = this.make(handle);
    this.serials[index] = serial;
    return (this.values[index] = value);
  }

  clear(): void {
    this.values = [];
    this.serials = [];
  }
}
