import { ARRAY_TYPES } from '../data/arrays.js';
import type { Piece } from '../data/filter.js';
import type { Layout } from '../data/interface.js';
import type { Storage } from '../data/storage.js';
import type { HandleTable } from '../graph/handle-table.js';
import type { Catalog } from '../threads/catalog.js';
import { MAX_HANDLES, tooManyHandles } from '../limits.js';

export function bytesIn({ boxes }: Piece, storages: readonly Storage[]): number {
  return storages.reduce((sum, { type }, i) => sum + boxes[i].count * type.BYTES_PER_ELEMENT, 0);
}

/** Writes handles' records, from which workers build their views. */
export class Records {
  private readonly interfaceIds = new WeakMap<Layout, number>();

  private count = 0;

  constructor(
    private readonly table: HandleTable,
    private readonly catalog: Catalog,
  ) {}

  /** Before handles of the program's. */
  checkRoom(handles: number): void {
    if (this.count + handles > MAX_HANDLES) throw tooManyHandles(handles);
  }

  create(piece: Piece, storages: readonly Storage[], starts: readonly number[]): number {
    const { layout, shape } = piece;
    let id = this.interfaceIds.get(layout);
    if (id === undefined) this.interfaceIds.set(layout, (id = this.catalog.add(layout.outline)));
    const record = this.table.create(
      id,
      storages.length,
      layout.outline.shape.map((key) => shape[key]),
    );
    this.count++;
    this.table.setBytes(record, bytesIn(piece, storages));
    this.locate(record, piece, storages, starts);
    return record;
  }

  /** Again when a storage gets its memory, which is before any task that would look there. */
  locate(record: number, { boxes }: Piece, storages: readonly Storage[], starts: readonly number[]): void {
    storages.forEach((storage, index) => {
      const { lease, type } = storage;
      const box = boxes[index];
      const byteOffset = (lease?.byteOffset ?? 0) + storage.byteOffsetOf(starts[index], box);
      this.table.setArray(record, index, {
        buffer: lease?.bufferId ?? 0,
        byteOffset,
        type: ARRAY_TYPES.indexOf(type),
        box,
      });
    });
  }

  free(record: number): void {
    this.count--;
    this.table.free(record);
  }
}
