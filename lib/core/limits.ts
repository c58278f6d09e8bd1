/** The hard limits of a runtime. Past them a call gets `ENOMEM`, where Node would otherwise abort the process. */
import { totalmem } from 'node:os';
import { getHeapStatistics } from 'node:v8';
import { StarpuError } from './errors.js';

const heap = getHeapStatistics().heap_size_limit;

/** A task takes 100 to 400 bytes of the program's heap, and a handle about 1500. */
export const MAX_PENDING_TASKS = Math.min(4_000_000, Math.floor(heap / 1000));
export const MAX_HANDLES = Math.min(1_200_000, Math.floor(heap / 3500));

/** Of one task, whose record has one word for the length; and of all pending tasks. */
export const MAX_ARGUMENT_BYTES = 2 ** 30;
export const MAX_PENDING_ARGUMENT_BYTES = Math.min(totalmem(), process.constrainedMemory() || Infinity) / 2;

export function tooManyHandles(more: number): StarpuError {
  return new StarpuError(
    'ENOMEM',
    `${more} more handle(s) would pass the limit of ${MAX_HANDLES}, parts included; unregister or unpartition some, or cut coarser parts`,
  );
}
