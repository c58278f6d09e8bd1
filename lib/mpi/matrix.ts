import { checkFunction, checkInteger, checkKeys, show } from '../core/check.js';
import { invalid } from '../core/errors.js';
import type { ArrayType, Handle, Matrix, TypedArray } from '../index.js';
import { Cluster } from './cluster.js';

export interface DistributedMatrixOptions {
  /** Columns. */
  nx: number;
  /** Rows. */
  ny: number;
  /** The rows and columns of a tile. Default: 512. */
  tile?: number;
  /** The ranks, as so many rows of so many. Default: all ranks, as near to a square as can be, and no taller than wide. */
  grid?: readonly [rows: number, columns: number];
  /** Only the tiles on and below the diagonal exist. */
  lower?: boolean;
}

/** `row` and `column` are where the tile starts in the matrix. */
export type TileVisitor<T extends TypedArray> = (tile: Matrix<T>, row: number, column: number) => unknown;

function gridOf(size: number, grid: unknown): readonly [number, number] {
  if (grid === undefined) {
    let rows = Math.floor(Math.sqrt(size));
    while (size % rows !== 0) rows--;
    return [rows, size / rows];
  }
  if (!Array.isArray(grid) || grid.length !== 2)
    throw invalid(`grid must be [rows, columns], not ${show(grid)}`);
  const [rows, columns] = grid.map((count) => checkInteger('a side of the grid', count, 1));
  if (rows * columns > size)
    throw invalid(`a grid of ${rows} by ${columns} needs more than the ${size} ranks`);
  return [rows, columns];
}

/** A matrix in tiles, dealt to the ranks 2D block-cyclically. A tile has memory only on its owner. */
export class DistributedMatrix<T extends TypedArray = TypedArray> {
  readonly cluster: Cluster;
  readonly type: ArrayType<T>;
  readonly nx: number;
  readonly ny: number;
  readonly tile: number;
  readonly grid: readonly [rows: number, columns: number];
  readonly #tiles: Handle<Matrix<T>>[][] = [];

  /** On all ranks. */
  constructor(cluster: Cluster, type: ArrayType<T>, options: DistributedMatrixOptions) {
    if (!(cluster instanceof Cluster))
      throw invalid(
        `a distributed matrix takes the cluster from \`await joinCluster(rt)\`, not ${show(cluster)}`,
      );
    if (typeof type !== 'function')
      throw invalid(
        `a distributed matrix takes an array's constructor, such as Float64Array, not ${show(type)}`,
      );
    checkKeys('the options of a distributed matrix', options, ['nx', 'ny', 'tile', 'grid', 'lower']);
    const { lower = false } = options;
    if (typeof lower !== 'boolean') throw invalid(`lower must be true or false, not ${show(lower)}`);
    this.cluster = cluster;
    this.type = type;
    const nx = (this.nx = checkInteger('nx', options.nx, 0));
    const ny = (this.ny = checkInteger('ny', options.ny, 0));
    const tile = (this.tile = checkInteger('tile', options.tile ?? 512, 1));
    const [rows, columns] = (this.grid = Object.freeze(gridOf(cluster.size, options.grid)));
    for (let i = 0; i * tile < ny; i++) {
      this.#tiles.push([]);
      for (let j = 0; j * tile < nx && (j <= i || !lower); j++) {
        const size = { nx: Math.min(tile, nx - j * tile), ny: Math.min(tile, ny - i * tile) };
        const owner = (i % rows) * columns + (j % columns);
        this.#tiles[i].push(cluster.setOwner(cluster.runtime.matrix(type, size), owner));
      }
    }
  }

  /** The tile in row `i` and column `j` of the tiles. */
  at(i: number, j: number): Handle<Matrix<T>> {
    const handle = Number.isInteger(i) && Number.isInteger(j) ? this.#tiles[i]?.[j] : undefined;
    if (!handle) throw invalid(`this matrix has no tile (${show(i)}, ${show(j)})`);
    return handle;
  }

  /** On all ranks: each writes its own tiles, in their turn among the tasks. */
  async fill(write: TileVisitor<T>): Promise<void> {
    checkFunction('the argument of fill', write);
    this.#dropCopies();
    await this.#visit('w', write);
  }

  /** Shows this rank's own tiles, in their turn among the tasks. */
  async read(look: TileVisitor<T>): Promise<void> {
    checkFunction('the argument of read', look);
    await this.#visit('r', look);
  }

  /** On all ranks. */
  async unregister(): Promise<void> {
    this.#dropCopies();
    await Promise.all(this.#tiles.flat().map((handle) => handle.unregister()));
  }

  #dropCopies(): void {
    for (const handle of this.#tiles.flat()) this.cluster.dropCopies(handle);
  }

  async #visit(mode: 'r' | 'w', visitor: TileVisitor<T>): Promise<void> {
    const { cluster, tile } = this;
    const visit = async (handle: Handle<Matrix<T>>, i: number, j: number): Promise<void> => {
      if (cluster.ownerOf(handle) !== cluster.rank) return;
      const view = await handle.acquire(mode);
      try {
        await visitor(view, i * tile, j * tile);
      } finally {
        handle.release();
      }
    };
    await Promise.all(this.#tiles.flatMap((row, i) => row.map((handle, j) => visit(handle, i, j))));
  }
}
