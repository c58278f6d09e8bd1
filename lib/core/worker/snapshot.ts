import { type Box, copyBox, packed } from '../data/box.js';

/** Some of a task's data, wherever its worker has it. */
export interface Restorable {
  /** In bytes, without gaps. */
  readonly size: number;
  save(into: Uint8Array): void;
  restore(from: Uint8Array): void;
}

export function inMemory(bytes: Uint8Array, box: Box): Restorable {
  return {
    size: box.count,
    save: (into) => copyBox(into, packed(box), bytes, box),
    restore: (from) => copyBox(bytes, box, from, packed(box)),
  };
}

export function sizeOf(data: readonly Restorable[]): number {
  return data.reduce((sum, { size }) => sum + size, 0);
}

export function snapshot(
  data: readonly Restorable[],
  into: Uint8Array = new Uint8Array(sizeOf(data)),
): Uint8Array {
  let at = 0;
  for (const piece of data) piece.save(into.subarray(at, (at += piece.size)));
  return into;
}

export function restore(data: readonly Restorable[], from: Uint8Array): void {
  let at = 0;
  for (const piece of data) piece.restore(from.subarray(at, (at += piece.size)));
}

/** The result says whether the data has changed since, and puts it back if so. */
export function guard(data: readonly Restorable[]): () => boolean {
  const before = snapshot(data);
  return () => {
    if (Buffer.compare(before, snapshot(data)) === 0) return false;
    restore(data, before);
    return true;
  };
}
