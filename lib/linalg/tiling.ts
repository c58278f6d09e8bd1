// How matrices are cut into tiles, and in which order the tasks on them should run.
import { filters, type Runtime } from '../index.js';
import { sizeOf, type ColumnsHandle, type MatrixHandle, type VectorHandle } from './arguments.js';
import type { Backend } from './backends.js';
import type { Job } from './job.js';

/**
 * Copying or packing a tile costs tile^2 and computing on it tile^3, so default tiles are as large as the workers
 * allow. OpenBLAS computes faster but packs no faster, so it needs larger tiles to lose as small a share.
 */
export const MAX_TILE: Record<Backend, number> = { wasm: 704, native: 1024 };
/** Below this, copies and edges cost more than another worker gains. */
const MIN_TILE: Record<Backend, number> = { wasm: 96, native: 192 };
/** Default tiles consist of whole register tiles and cache lines. */
const TILE_STEP = 16;
/** Bounds the number of tasks in a call, all of which are in memory at once. */
const MAX_TILE_PRODUCTS = 2 ** 20;

/** The tile that cuts `extent` into at least `count` nearly equal pieces, as far as the limits allow. */
function tileFor(extent: number, count: number, backend: Backend): number {
  const pieces = Math.max(
    1,
    Math.ceil(extent / MAX_TILE[backend]),
    Math.min(Math.ceil(count), Math.floor(extent / MIN_TILE[backend])),
  );
  return Math.ceil(extent / pieces / TILE_STEP) * TILE_STEP;
}

/** With t tiles a side, the work is t^3 / 3 and the critical path under 3 t: leave two tasks a worker. */
export function choleskyTile(n: number, workers: number, backend: Backend): number {
  return tileFor(n, workers === 1 ? 1 : Math.sqrt(18 * workers), backend);
}

/** The panels are sequential and add up to t^2 / 2 of the work of 2 t^3 / 3, so t must grow with the workers. */
export function luTile(n: number, workers: number, backend: Backend): number {
  return tileFor(n, workers === 1 ? 1 : 4 + 3 * workers, backend);
}

/** Only the tiles of the result are independent: leave four a worker. */
export function gemmTile(m: number, n: number, workers: number, backend: Backend): number {
  const wanted = workers === 1 ? 1 : 4 * workers;
  const long = Math.max(m, n);
  return tileFor(long, Math.min(wanted, Math.sqrt((wanted * long) / Math.min(m, n))), backend);
}

/** Shrinks a default tile until every worker has room for six: a task's three, and the next one's on their way. */
export function fitTile(tile: number, rt: Runtime, { type }: MatrixHandle): number {
  const room = Math.min(...rt.workers.map((worker) => rt.memoryNodes[worker.memoryNode].capacity));
  const steps = Math.floor(Math.sqrt(room / 6 / type.BYTES_PER_ELEMENT) / TILE_STEP);
  return Math.min(tile, Math.max(1, steps) * TILE_STEP);
}

/** Enlarges a tile that would cut a product of these three extents into too many tasks. */
export function boundTile(tile: number, ...extents: [number, number, number]): number {
  while (extents.reduce((count, extent) => count * Math.ceil(extent / tile), 1) > MAX_TILE_PRODUCTS) tile++;
  return tile;
}

export function tileSizes(extent: number, tile: number): number[] {
  return Array.from({ length: Math.ceil(extent / tile) }, (_, i) => Math.min(tile, extent - i * tile));
}

/** A random start keeps apart two copies of this library that share a runtime. */
let nextKey = Math.floor(Math.random() * 2 ** 52);

/** A `Tile.key` for each tile of a grid, which no other call will use. */
export function tileKeys(rows: number, columns: number): (row: number, column: number) => number {
  const first = nextKey;
  nextKey += rows * columns;
  return (row, column) => first + row * columns + column;
}

/** Columns are cut first, because LU works on whole ones. */
export function cut(job: Job, a: MatrixHandle, height: number, width = height): Grid {
  const size = sizeOf(a);
  const columns = job.partition(a, filters.columns(tileSizes(size.columns, width)));
  const rows = filters.rows(tileSizes(size.rows, height));
  const tiles = columns.map((column) => job.partition(column, rows));
  return { columns, at: (i, j) => tiles[j][i] };
}

export interface Grid<H = MatrixHandle> {
  /** The columns of tiles, each as one handle. */
  readonly columns: readonly H[];
  at(row: number, column: number): H;
}

/** Like `cut`, with a vector as a single column. */
export function cutColumns(job: Job, b: ColumnsHandle, tile: number): Grid<ColumnsHandle> {
  if (b.kind === 'matrix') return cut(job, b as MatrixHandle, tile);
  const parts = job.partition(b as VectorHandle, filters.list(tileSizes(sizeOf(b).rows, tile)));
  return { columns: [b], at: (i) => parts[i] };
}

/**
 * The priority of step k's task on tile (i, j) of a factorisation with `count` tiles a side: the longer the
 * path from it to the end, the higher. It is positive only for the current and the next panel, so that even a
 * policy with two classes factorises the next panel while the rest of this step's update goes on.
 */
export function priorityOf(count: number, k: number, i: number, j: number): number {
  const depth = k + i + j;
  return j <= k + 1 ? 3 * count - depth : -depth;
}
