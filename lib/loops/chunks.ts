/** Cuts a loop. The chunks follow from its length, its options and the workers, and never from timing. */
import type { Codelet } from '../core/codelet.js';
import { StarpuError } from '../core/errors.js';
import type { DataNode } from '../core/host/data-node.js';
import { MAX_PENDING_TASKS } from '../core/limits.js';
import { roomFor } from '../core/memory/room.js';
import type { WorkerInfo } from '../core/workers.js';
import type { Runtime } from '../runtime.js';
import { isArray, lengthOf, type Space } from './arguments.js';
import type { Chunk, Data, LoopOptions } from './types.js';

/** The workers that take part in a loop, and the most iterations that all of them have room for. */
export interface Crew {
  readonly workers: readonly WorkerInfo[];
  readonly most: number;
}

function bytesOf(data: Data): number {
  return isArray(data) ? roomFor(data.byteLength) : (data as unknown as DataNode).deviceBytes;
}

export function crewOf(rt: Runtime, body: Codelet, { operands, step }: Space): Crew {
  let wholeBytes = 0;
  let iterationBytes = 0;
  for (const { role, data } of operands) {
    if (role === 'whole') wholeBytes += bytesOf(data);
    if (role === 'split') iterationBytes += (step * bytesOf(data)) / (lengthOf(data) || 1);
  }
  const roomOf = ({ memoryNode }: WorkerInfo): number => rt.memoryNodes[memoryNode].capacity - wholeBytes;
  const able = rt.workers.filter(({ type }) => body[type] !== undefined);
  // A device that is all but filled by the whole data would force tiny chunks on every worker.
  const roomy = able.filter((worker) => roomOf(worker) >= Math.max(iterationBytes, wholeBytes / 8));
  const workers = [roomy, able, rt.workers].find(({ length }) => length > 0)!;
  // Half is left for the arguments, and for the next chunk to arrive while this one runs.
  const room = Math.min(...workers.map(roomOf)) / 2;
  return { workers, most: room > 0 ? Math.max(1, Math.floor(room / iterationBytes)) : Infinity };
}

export function chunksOf(space: Space, crew: Crew, options: LoopOptions): Chunk[] {
  const { end, step } = space;
  let next = space.start;
  return (space.given ?? sizesOf(Math.ceil((end - next) / step), crew, options)).map((size, index) => {
    const start = next;
    next = Math.min(end, start + size * step);
    return { start, end: next, step, index };
  });
}

function sizesOf(count: number, { workers, most }: Crew, options: LoopOptions): number[] {
  const { schedule = 'dynamic', chunk, serialBelow = 0, coarseBelow = 0, chunksPerWorker = 8 } = options;
  const fewest = Math.max(1, Math.ceil(count / most));
  const sizes: number[] = [];
  const cut = (sizeOf: (left: number) => number): number[] => {
    for (let left = count; left > 0; left -= sizes.at(-1)!) {
      if (sizes.push(Math.min(left, sizeOf(left))) > MAX_PENDING_TASKS) {
        const message = `a loop of ${count} iterations would have over ${MAX_PENDING_TASKS} chunks; make them larger`;
        throw new StarpuError('ENOMEM', message);
      }
    }
    return sizes;
  };
  const evenly = (chunks: number): number[] => cut((left) => Math.ceil(left / (chunks - sizes.length)));

  if (count < serialBelow) return evenly(workers.some(({ type }) => type === 'cpu') ? 1 : fewest);
  if (schedule === 'guided')
    return cut((left) => Math.max(chunk ?? 1, Math.min(most, Math.ceil(left / (2 * workers.length)))));
  if (chunk !== undefined) return cut(() => chunk);
  const rounds = schedule === 'static' || count < coarseBelow ? 1 : chunksPerWorker;
  return evenly(workers.length * Math.max(rounds, Math.ceil(fewest / workers.length)));
}
