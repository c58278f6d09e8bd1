/** The hard limits of a runtime. Past them a call gets `ENOMEM`, where Node would otherwise abort the process. */
import { totalmem } from 'node:os';
import { getHeapStatistics } from 'node:v8';
import { StarpuError } from './errors.js';

/** What lives long must fit the old generation. V8's figure includes the young one, which matters if the old is made small. */
function heapBytes(): number {
  const options = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ');
  const flag = [...options.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1];
  return Math.min(getHeapStatistics().heap_size_limit, (Number(flag) || Infinity) * 2 ** 20);
}

const heap = heapBytes();

/** A bare task takes 120 bytes of the program's heap, one with a wait 650, and an acquire 1300. */
export const MAX_PENDING_TASKS = Math.min(4_000_000, Math.floor(heap / 2000));
/** A part takes 700 bytes, a registered array 1900, and one with a reduction 2700. */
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
