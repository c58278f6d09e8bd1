import { endianness } from 'node:os';
import { show } from '../core/check.js';
import { invalid, StarpuError } from '../core/errors.js';
import { blocksOf } from './blocks.js';
import { checkAcyclic, checkHeader, checkRows, damaged } from './check.js';
import { BlockType, VERSION } from './format.js';
import {
  CHAIN_COLUMNS,
  EDGE_COLUMNS,
  type Table,
  TASK_COLUMNS,
  type Trace,
  type TraceHeader,
  TRANSFER_COLUMNS,
} from './trace.js';

export function readTrace(path: string): Trace {
  try {
    return parse(path);
  } catch (cause) {
    throw new StarpuError('EINVAL', `cannot read the trace ${show(path)}: ${(cause as Error).message}`, {
      cause,
    });
  }
}

function parse(path: string): Trace {
  let header: TraceHeader | undefined;
  let isComplete = false;
  const names: string[] = [];
  const blocks = new Map<BlockType, Buffer[]>(
    [BlockType.Tasks, BlockType.Edges, BlockType.Transfers, BlockType.Chains].map((type) => [type, []]),
  );
  for (const { type, content } of blocksOf(path)) {
    if (isComplete) throw damaged('something follows its end');
    if (!header !== (type === BlockType.Header)) throw damaged('it must start with its one header');
    if (type === BlockType.Header) header = headerOf(jsonOf(content));
    else if (type === BlockType.Names) namesOf(jsonOf(content)).forEach((name) => names.push(name));
    else if (type === BlockType.End) isComplete = true;
    else if (blocks.has(type)) blocks.get(type)!.push(content);
    else throw damaged(`it has a block of the unknown type ${type}`);
  }
  if (!header) throw damaged('it ends before its header');
  const unsorted = {
    ...header,
    isComplete,
    names,
    tasks: tableOf(TASK_COLUMNS, blocks.get(BlockType.Tasks)!),
    edges: tableOf(EDGE_COLUMNS, blocks.get(BlockType.Edges)!),
    transfers: tableOf(TRANSFER_COLUMNS, blocks.get(BlockType.Transfers)!),
    chains: tableOf(CHAIN_COLUMNS, blocks.get(BlockType.Chains)!),
  };
  checkRows(unsorted);
  const tasks = inOrder(unsorted.tasks);
  const edges = betweenRows(unsorted.edges, tasks.id);
  checkAcyclic(tasks.count, edges);
  return { ...unsorted, tasks, edges };
}

function jsonOf(content: Buffer): unknown {
  try {
    return JSON.parse(content.toString());
  } catch {
    throw damaged('a block is not JSON');
  }
}

function headerOf(value: unknown): TraceHeader {
  const { version } = (value ?? {}) as { version?: unknown };
  if (typeof version === 'number' && version > VERSION)
    throw invalid(`its format has version ${version}, and this starpu-ts reads up to ${VERSION}; update it`);
  if (version !== VERSION) throw damaged(`its version is ${show(version)}`);
  return checkHeader(value as TraceHeader);
}

function namesOf(value: unknown): string[] {
  if (Array.isArray(value) && value.every((name) => typeof name === 'string')) return value;
  throw damaged('its names are not text');
}

function tableOf<Column extends string>(
  columns: readonly Column[],
  blocks: readonly Buffer[],
): Table<Column> {
  const rowBytes = 8 * columns.length;
  if (blocks.some(({ length }) => length % rowBytes !== 0)) throw damaged('a block ends inside a row');
  const count = blocks.reduce((sum, { length }) => sum + length / rowBytes, 0);
  const arrays = columns.map(() => new Float64Array(count));
  let row = 0;
  for (const block of blocks) {
    const cells = new Float64Array((endianness() === 'LE' ? block : block.swap64()).buffer);
    for (let at = 0; at < cells.length; row++) for (const array of arrays) array[row] = cells[at++];
  }
  return { count, ...Object.fromEntries(columns.map((column, i) => [column, arrays[i]])) } as Table<Column>;
}

function inOrder(tasks: Trace['tasks']): Trace['tasks'] {
  const ids = tasks.id.toSorted();
  if (ids.some((id, row) => id === ids[row - 1])) throw damaged('two tasks have one id');
  const rows = tasks.id.map((id) => rowOf(ids, id));
  for (const column of TASK_COLUMNS)
    tasks[column].slice().forEach((cell, i) => (tasks[column][rows[i]] = cell));
  return tasks;
}

/** Leaves out the edges of tasks that never ended. */
function betweenRows({ from, to, count: all }: Trace['edges'], ids: Float64Array): Trace['edges'] {
  let count = 0;
  for (let edge = 0; edge < all; edge++) {
    from[count] = rowOf(ids, from[edge]);
    to[count] = rowOf(ids, to[edge]);
    if (from[count] >= 0 && to[count] >= 0) count++;
  }
  return { count, from: from.subarray(0, count), to: to.subarray(0, count) };
}

/** -1 if there is none. */
function rowOf(ids: Float64Array, id: number): number {
  if (ids[id - 1] === id) return id - 1;
  let low = 0;
  for (let high = ids.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (ids[middle] < id) low = middle + 1;
    else high = middle;
  }
  return ids[low] === id ? low : -1;
}
