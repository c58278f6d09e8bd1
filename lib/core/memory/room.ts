/** How much of a device's memory a task takes. Submission and the drivers must agree, so both count here. */
import { Tag } from '../threads/values.js';

/** Blocks start on a multiple of this, and each array in one starts as far past a multiple as it does at home. */
export const DEVICE_ALIGNMENT = 16;

function aligned(bytes: number): number {
  return Math.ceil(bytes / DEVICE_ALIGNMENT) * DEVICE_ALIGNMENT;
}

/** The room for an array of this size, wherever it lies at home. */
export function roomFor(bytes: number): number {
  return aligned(bytes) + DEVICE_ALIGNMENT;
}

/** The blocks for the `count` argument words at `at`: one for the words, and one for bytes that are kept aside. */
export function argumentBlocks(words: Int32Array, at: number, count: number): number[] {
  if (count === 0 || words[at] === Tag.Undefined) return [];
  return words[at] === Tag.SerializedAside
    ? [roomFor(4 * count), roomFor(words[at + 1])]
    : [roomFor(4 * count)];
}
