/** Submits a loop's chunks as ordinary tasks, waits for them, and undoes what it set up for them. */
import { filters } from '../core/data/filters.js';
import type { StarpuError } from '../core/errors.js';
import type { DataNode } from '../core/host/data-node.js';
import type { Handle, ReductionMethods } from '../core/host/handle.js';
import type { Task } from '../core/host/task.js';
import type { Mode } from '../core/modes.js';
import type { WorkerInfo } from '../core/workers.js';
import type { Runtime } from '../runtime.js';
import { isArray, lengthOf, type Operand } from './arguments.js';
import type { AnyCodelet } from './codelets.js';
import type { Chunk, Data, LoopOptions } from './types.js';

export interface Plan {
  readonly body: AnyCodelet;
  readonly operands: readonly (Operand & { readonly mode: Mode })[];
  /** At least one. */
  readonly chunks: readonly Chunk[];
  /** Those that the chunks are dealt to in turn, if the policy is not to choose. */
  readonly dealtTo: readonly WorkerInfo[] | undefined;
  /** To be set on the last operand. */
  readonly reduction: ReductionMethods<unknown> | undefined;
}

/** The handles that one loop registers and cuts. Data that is named twice gets the same ones. */
class Handles {
  readonly registered = new Map<Data, Handle>();
  readonly partitions = new Map<Handle, Handle[]>();

  constructor(private readonly rt: Runtime) {}

  whole(data: Data): Handle {
    if (!isArray(data)) return data;
    if (!this.registered.has(data)) this.registered.set(data, this.rt.vector(data));
    return this.registered.get(data)!;
  }

  split(data: Data, chunks: readonly Chunk[]): readonly Handle[] {
    const handle = this.whole(data);
    const length = lengthOf(handle)!;
    const sizes = chunks.map(({ start, end }) => end - start);
    if (sizes.length === 1 && sizes[0] === length) return [handle];
    // The range of an empty loop need not lie within the data.
    const [start, end] = sizes[0] === 0 ? [0, 0] : [chunks[0].start, chunks.at(-1)!.end];
    if (!this.partitions.has(handle)) {
      const filter = handle.kind === 'matrix' ? filters.rows : filters.block;
      this.partitions.set(handle, handle.partition(filter([start, ...sizes, length - end]) as never));
    }
    return this.partitions.get(handle)!.slice(1);
  }
}

/** Gives the chunks' results. All is submitted before the first `await`, so it precedes what the caller submits next. */
export async function run(rt: Runtime, plan: Plan, options: LoopOptions): Promise<unknown[]> {
  const { operands, chunks, reduction } = plan;
  const handles = new Handles(rt);
  const tasks: Task[] = [];
  const errors: unknown[] = [];
  try {
    const columns = operands.map(({ role, data }) => {
      if (role === 'parts') return data;
      return role === 'split' ? handles.split(data, chunks) : handles.whole(data);
    });
    if (reduction) (columns.at(-1) as Handle).setReduction(reduction);
    for (const chunk of chunks) {
      const buffers = columns.map((column) => (Array.isArray(column) ? column[chunk.index] : column));
      tasks.push(submit(rt, plan, buffers, chunk, options));
    }
  } catch (error) {
    errors.push(error);
  }

  // Waiting for each task keeps the runtime from raising its failure again.
  const ran = Promise.allSettled(tasks.map((task) => task.wait()));
  const undone = Promise.allSettled([
    ...Array.from(handles.partitions, async ([handle, parts]) => handle.unpartition(parts)),
    ...Array.from(handles.registered.values(), (handle) => handle.unregister()),
  ]);
  const fetched = Promise.allSettled(tasks.length > 0 ? outputsOf(plan).map(bringHome) : []);

  const outcomes = await ran;
  const failures = reasonsOf(outcomes);
  // A chunk that failed says more than one that it cancelled.
  if (failures.length > 0) errors.push(failures.find(({ code }) => code !== 'ECANCELED') ?? failures[0]);
  errors.push(...reasonsOf(await undone));
  // A cancelled loop does not wait for the earlier tasks that its handles are held up by.
  if (errors.length === 0) errors.push(...reasonsOf(await fetched));
  if (errors.length > 0) throw errors[0];
  return outcomes.map((outcome) => (outcome as PromiseFulfilledResult<unknown>).value);
}

function submit(rt: Runtime, plan: Plan, buffers: Handle[], chunk: Chunk, options: LoopOptions): Task {
  const { body, dealtTo } = plan;
  const { priority, signal } = options;
  const args = { ...options.args, ...chunk };
  if (dealtTo) {
    const worker = dealtTo[chunk.index % dealtTo.length].id;
    try {
      return rt.submit(body, buffers, args, { priority, signal, worker });
    } catch (error) {
      // What this worker cannot run or hold, another may.
      if (!['ENODEV', 'ENOMEM'].includes((error as StarpuError).code)) throw error;
    }
  }
  return rt.submit(body, buffers, args, { priority, signal });
}

/** The user's handles that the loop writes, less those that it leaves unreadable by writing only some of them. */
function outputsOf({ operands }: Plan): Handle[] {
  const written = operands.flatMap(({ role, data, mode }) =>
    role === 'parts' || isArray(data) || mode === 'r' || mode === 'scratch' ? [] : [data],
  );
  return [...new Set(written)].filter((handle) => (handle as unknown as DataNode).hasContent);
}

async function bringHome(handle: Handle): Promise<void> {
  await handle.acquire('r');
  handle.release();
}

function reasonsOf(outcomes: readonly PromiseSettledResult<unknown>[]): StarpuError[] {
  return outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? [outcome.reason] : []));
}
