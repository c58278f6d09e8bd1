/** A task as a job: what the driver writes into a chain, and the SPE reads from it. */
import { ARRAY_TYPES } from '../../../lib/core/data/arrays.js';
import { rangeOf, scaled } from '../../../lib/core/data/box.js';
import type { Machine } from '../../../lib/core/graph/machine.js';
import { argumentBlocks, DEVICE_ALIGNMENT, roomFor } from '../../../lib/core/memory/room.js';
import type { Copy, NodeMemory, Reservation } from '../../../lib/core/memory/node-memory.js';
import type { CatalogReplica } from '../../../lib/core/threads/catalog.js';
import { bytesOf, type HandleLayout } from '../../../lib/core/worker/layouts.js';
import type { PlannedJob, Transfer } from '../jobs/chain.js';
import type { DmaPort } from '../simulator/dma-port.js';
import { DESK_BUFFER } from './desk.js';

/** As `Transfer.buffer`. */
const HEAP_BUFFER = 0;

/** The words of `PlannedJob.call`. After the blocks' addresses come the accesses whose copies are blank. */
export const enum Call {
  Task,
  /** Where the argument words are, and the bytes that they keep aside; or -1. */
  Arguments,
  Aside,
  FirstBlock,
}

/** Where each array of a handle starts in its block: as far past a multiple of 16 as at home, so DMA connects the two. */
export function arrayAddresses({ arrays }: HandleLayout, block: number): number[] {
  let end = block;
  return arrays.map((array) => {
    const start = end;
    end += roomFor(bytesOf(array));
    return start + (array.byteOffset % DEVICE_ALIGNMENT);
  });
}

export function transfersOf(copies: readonly Copy[], inwards: boolean): Transfer[] {
  const transfers: Transfer[] = [];
  for (const { replica, address, structureOnly } of copies) {
    const { arrays, outline } = replica.layout;
    arrayAddresses(replica.layout, address).forEach((ls, i) => {
      if (outline.arrays[i].structure ? !inwards : structureOnly) return;
      const { buffer, byteOffset, type, box } = arrays[i];
      transfers.push({
        buffer,
        offset: byteOffset,
        box: scaled(box, ARRAY_TYPES[type].BYTES_PER_ELEMENT),
        ls,
      });
    });
  }
  return transfers;
}

export function planJob(
  { tasks, heap }: Machine,
  memory: NodeMemory,
  task: number,
): [PlannedJob, Reservation] {
  const at = tasks.argumentsAt(task);
  const words = tasks.argumentWords(task);
  const plan = memory.reserve(task, argumentBlocks(heap.words, at, words));
  const loads = transfersOf(plan.loads, true);
  const [block, aside = -1] = plan.extras;
  const ls = block === undefined ? -1 : block + ((4 * at) % DEVICE_ALIGNMENT);
  if (ls >= 0) loads.push({ buffer: HEAP_BUFFER, offset: 4 * at, box: rangeOf(4 * words), ls });
  if (aside >= 0)
    loads.push({
      buffer: heap.words[at + 2],
      offset: heap.words[at + 3],
      box: rangeOf(heap.words[at + 1]),
      ls: aside,
    });
  const [evictions, stores] = [transfersOf(plan.evictions, false), transfersOf(plan.stores, false)];
  return [
    {
      evictions,
      loads,
      stores,
      serial: plan.serial,
      call: [task, ls, aside, ...plan.addresses, ...plan.blanks],
    },
    plan,
  ];
}

/** Finds the memory that transfers name by number, and lets go of it when the runtime does. */
export function bufferResolver(
  machine: Machine,
  catalog: CatalogReplica,
  ports: readonly DmaPort[],
  desk?: SharedArrayBuffer,
): (id: number) => ArrayBufferView {
  const starts = new Map<number, ArrayBufferView>();
  catalog.onForget = (item) => {
    if (!(item instanceof SharedArrayBuffer)) return;
    starts.clear();
    for (const port of ports) port.unmap(item);
  };
  return (id) => {
    let start = starts.get(id);
    if (!start) {
      const buffer =
        id === HEAP_BUFFER
          ? machine.heap.buffer
          : id === DESK_BUFFER
            ? desk!
            : catalog.get<SharedArrayBuffer>(id);
      starts.set(id, (start = new Uint8Array(buffer, 0, 0)));
    }
    return start;
  };
}
