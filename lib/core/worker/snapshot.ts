import { type Box, copyBox, packed } from '../data/box.js';

/** Some of a task's data, as bytes, wherever its worker has them. */
export interface Bytes {
  readonly bytes: Uint8Array;
  readonly box: Box;
}

export function sizeOf(data: readonly Bytes[]): number {
  return data.reduce((sum, { box }) => sum + box.count, 0);
}

/** Copies the data, without gaps. */
export function snapshot(
  data: readonly Bytes[],
  into: Uint8Array = new Uint8Array(sizeOf(data)),
): Uint8Array {
  let at = 0;
  for (const { bytes, box } of data) copyBox(into.subarray(at, (at += box.count)), packed(box), bytes, box);
  return into;
}

export function restore(data: readonly Bytes[], from: Uint8Array): void {
  let at = 0;
  for (const { bytes, box } of data) copyBox(bytes, box, from.subarray(at, (at += box.count)), packed(box));
}

/** The result says whether the data has changed since, and puts it back if so. */
export function guard(data: readonly Bytes[]): () => boolean {
  const before = snapshot(data);
  return () => {
    if (Buffer.compare(before, snapshot(data)) === 0) return false;
    restore(data, before);
    return true;
  };
}
