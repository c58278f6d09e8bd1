/** The job library without the runtime: the program makes the chain, and nothing stays in the local store. */
import { serialize } from 'node:v8';
import { checkKeys, show } from '../../../lib/core/check.js';
import { allocate } from '../../../lib/core/data/allocate.js';
import { ARRAY_TYPES, type TypedArray, typeOfArray } from '../../../lib/core/data/arrays.js';
import { rangeOf } from '../../../lib/core/data/box.js';
import { invalid, StarpuError } from '../../../lib/core/errors.js';
import { DEVICE_ALIGNMENT, roomFor } from '../../../lib/core/memory/room.js';
import { type PackedThrow, summarize, unpackThrow } from '../../../lib/core/threads/thrown.js';
import { explainUncloneable } from '../../../lib/core/threads/uncloneable.js';
import { codeOf, type ExportedProgram, type SpeProgram } from '../simulator/ppe/program.js';
import type { Code } from '../simulator/ppe/protocol.js';
import type { Spe } from '../simulator/ppe/spe.js';
import type { Spu } from '../simulator/spu.js';
import type { LocalArea } from '../software/places.js';
import type { PlannedJob, Transfer } from './chain.js';
import { Area, DATA_BYTES } from './layout.js';

export interface JobBuffers {
  readonly read: readonly TypedArray[];
  readonly readWrite: readonly TypedArray[];
  readonly write: readonly TypedArray[];
}

/** Its buffers are arrays in shared memory. */
export interface Job extends Partial<JobBuffers> {
  /** Self-contained, or exported from a module. Gets views of the local store, and cannot be async. */
  run:
    | { run(buffers: JobBuffers, args: unknown, context: { spu: Spu; workspace: LocalArea }): unknown }['run']
    | ExportedProgram;
  /** The argument block: any value that can be serialised. */
  args?: unknown;
}

/** What the SPE is sent. A transfer's `buffer` is an index into `arrays`. */
export interface Shipment {
  readonly arrays: TypedArray[];
  readonly jobs: PlannedJob[];
  readonly calls: {
    readonly code: Code;
    readonly args: Transfer;
    readonly buffers: Record<
      keyof JobBuffers,
      { readonly type: number; readonly ls: number; readonly length: number }[]
    >;
  }[];
}

export type JobOutcome = { readonly value: unknown } | { readonly thrown: PackedThrow };

const WALKER = { module: new URL('./walk-shipment.js', import.meta.url), name: 'walkShipment' };

/**
 * Has an SPE run the jobs in order, by itself, and resolves to their results. A job that throws stores nothing
 * and stops no other; the promise then rejects with `ETASK`, once the chain has ended.
 */
export async function runChain(spe: Spe, jobs: readonly Job[]): Promise<unknown[]> {
  if (typeof spe?.run !== 'function' || !Array.isArray(jobs))
    throw invalid("runChain takes one of a cell's spes, and an array of jobs");
  const outcomes = await spe.run<JobOutcome[]>(WALKER, plan(jobs));
  const [first, ...others] = outcomes.flatMap((outcome, index) => {
    if ('value' in outcome) return [];
    const cause = unpackThrow(outcome.thrown);
    return new StarpuError('ETASK', `job ${index} threw ${summarize(cause)}`, { cause });
  });
  if (first) throw others.length > 0 ? Object.assign(first, { others }) : first;
  return outcomes.map((outcome) => (outcome as { value: unknown }).value);
}

/** Jobs take the two ends of the local store in turn, so that two can be there whenever they fit together. */
function plan(jobs: readonly Job[]): Shipment {
  const shipment: Shipment = { arrays: [], jobs: [], calls: [] };
  let previous = { size: 0, outputs: [] as readonly TypedArray[] };
  jobs.forEach((job, index) => {
    const { read, readWrite, write } = buffersOf(job, index);
    const block = argumentBlock(job.args, index);
    const size = [block, ...read, ...readWrite, ...write].reduce(
      (sum, array) => sum + roomFor(array.byteLength),
      0,
    );
    if (size > DATA_BYTES)
      throw new StarpuError(
        'ENOMEM',
        `job ${index} needs ${size} bytes, and a local store has room for ${DATA_BYTES}`,
      );
    let end = Area.Data + (index % 2 === 0 ? 0 : DATA_BYTES - size);
    const place = (array: TypedArray): Transfer => {
      const ls = end + (array.byteOffset % DEVICE_ALIGNMENT);
      end += roomFor(array.byteLength);
      return { buffer: shipment.arrays.push(array) - 1, offset: 0, box: rangeOf(array.byteLength), ls };
    };
    const [[args], inputs, updates, outputs] = [[block], read, readWrite, write].map((arrays) =>
      arrays.map(place),
    );
    const views = (transfers: Transfer[]): Shipment['calls'][number]['buffers']['read'] =>
      transfers.map(({ buffer, ls }) => {
        const array = shipment.arrays[buffer];
        return { type: ARRAY_TYPES.indexOf(typeOfArray(array)!), ls, length: array.length };
      });
    const needsPrevious = [...read, ...readWrite].some((input) =>
      previous.outputs.some((output) => overlap(input, output)),
    );
    const serial = needsPrevious || previous.size + size > DATA_BYTES;
    shipment.jobs.push({
      evictions: [],
      loads: [args, ...inputs, ...updates],
      stores: [...updates, ...outputs],
      serial,
      call: [],
    });
    const buffers = { read: views(inputs), readWrite: views(updates), write: views(outputs) };
    shipment.calls.push({ code: codeOf(job.run as SpeProgram<never> | ExportedProgram), args, buffers });
    previous = { size, outputs: [...readWrite, ...write] };
  });
  return shipment;
}

function buffersOf(job: Job, index: number): JobBuffers {
  checkKeys(`job ${index}`, job, ['run', 'args', 'read', 'readWrite', 'write']);
  const { read = [], readWrite = [], write = [] } = job;
  for (const arrays of [read, readWrite, write]) {
    if (
      !Array.isArray(arrays) ||
      !arrays.every((array) => typeOfArray(array) && array.buffer instanceof SharedArrayBuffer)
    ) {
      throw invalid(
        `the buffers of job ${index} must be lists of arrays in shared memory, such as allocate returns, not ${show(arrays)}`,
      );
    }
  }
  return { read, readWrite, write };
}

function argumentBlock(args: unknown, index: number): Uint8Array {
  let bytes: Uint8Array;
  try {
    bytes = serialize(args);
  } catch (error) {
    throw invalid(`in job ${index}, ${explainUncloneable('args', args, error)}`);
  }
  const block = allocate(Uint8Array, bytes.length);
  block.set(bytes);
  return block;
}

function overlap(a: TypedArray, b: TypedArray): boolean {
  return (
    a.buffer === b.buffer &&
    a.byteOffset < b.byteOffset + b.byteLength &&
    b.byteOffset < a.byteOffset + a.byteLength
  );
}
