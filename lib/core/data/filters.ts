import { checkInteger, show } from '../check.js';
import { invalid } from '../errors.js';
import type { TypedArray } from './arrays.js';
import { type Filter, type Part, trustedFilters } from './filter.js';
import type { DataInterface } from './interface.js';
import * as views from './views.js';
import type { Bcsr, Block, Csr, CyclicRows, CyclicVector, Matrix, Vector } from './views.js';
import { MAX_HANDLES, tooManyHandles } from '../limits.js';

/** A number of parts, as equal as can be with the larger ones first; or the size of each. */
export type Sizes = number | readonly number[];

/** Refuses too many before anything is made for them. */
function times<T>(parts: number, make: (index: number) => T): T[] {
  if (parts > MAX_HANDLES) throw tooManyHandles(parts);
  return Array.from({ length: parts }, (_, index) => make(index));
}

function builtIn<From, To = never>(filter: Filter<From, To>): Filter<From, To> {
  trustedFilters.add(filter);
  return Object.freeze(filter);
}

/** A filter that cuts one dimension into consecutive ranges. */
function along<From>(
  name: string,
  accepts: string[],
  sizes: Sizes,
  extentOf: (parent: From) => number,
  partOf: (parent: From, start: number, size: number) => Part,
): Filter<From> {
  const list = Array.isArray(sizes)
    ? Array.from(sizes, (size) => checkInteger(`a size in filters.${name}`, size, 0))
    : undefined;
  const count = list?.length ?? checkInteger(`the number of parts in filters.${name}`, sizes, 1);
  return builtIn({
    name,
    accepts,
    split(parent: From) {
      const extent = extentOf(parent);
      const all = list ?? times(count, (i) => Math.floor(extent / count) + (i < extent % count ? 1 : 0));
      const total = all.reduce((sum, size) => sum + size, 0);
      if (total !== extent)
        throw invalid(`the sizes in filters.${name} add up to ${total}, and must add up to ${extent}`);
      let end = 0;
      return all.map((size) => partOf(parent, (end += size) - size, size));
    },
  });
}

/** How many of `extent` items each of `parts` gets when they are dealt `block` at a time. */
function deal(name: string, parts: number, block: number): (extent: number) => number[] {
  checkInteger(`the number of parts in filters.${name}`, parts, 1);
  checkInteger(`the block size in filters.${name}`, block, 1);
  const round = parts * block;
  return (extent) =>
    times(
      parts,
      (part) =>
        Math.floor(extent / round) * block + Math.min(block, Math.max(0, (extent % round) - part * block)),
    );
}

function ranges(name: string, sizes: Sizes): Filter<Vector> {
  return along<Vector>(
    name,
    ['vector'],
    sizes,
    (v) => v.nx,
    (_, start, nx) => ({ shape: { nx }, offsets: { data: start } }),
  );
}

/** The built-in filters. None copies anything. A part is empty where there are more parts than elements. */
export const filters = Object.freeze({
  /** Consecutive ranges of a vector. */
  block: (parts: Sizes): Filter<Vector> => ranges('block', parts),

  /** Consecutive ranges of a vector, of the given sizes. */
  list(sizes: readonly number[]): Filter<Vector> {
    if (!Array.isArray(sizes)) throw invalid(`filters.list needs an array of sizes, not ${show(sizes)}`);
    return ranges('list', sizes);
  },

  /** Bands of rows of a matrix, or slabs of a block along y. */
  rows: (parts: Sizes): Filter<Matrix | Block> =>
    along<Matrix | Block>(
      'rows',
      ['matrix', 'block'],
      parts,
      (m) => m.ny,
      (m, start, ny) => ({
        shape: { ny },
        offsets: { data: start * ('ldy' in m ? m.ldy : m.ld) },
      }),
    ),

  /** Bands of columns of a matrix, or slabs of a block along x. */
  columns: (parts: Sizes): Filter<Matrix | Block> =>
    along<Matrix | Block>(
      'columns',
      ['matrix', 'block'],
      parts,
      (m) => m.nx,
      (_, start, nx) => ({
        shape: { nx },
        offsets: { data: start },
      }),
    ),

  /** Slabs of a block along z. */
  planes: (parts: Sizes): Filter<Block> =>
    along<Block>(
      'planes',
      ['block'],
      parts,
      (b) => b.nz,
      (b, start, nz) => ({
        shape: { nz },
        offsets: { data: start * b.ldz },
      }),
    ),

  /** Deals a vector to `parts` parts in turn, `block` elements at a time. */
  blockCyclic<T extends TypedArray>(parts: number, block: number): Filter<Vector<T>, CyclicVector<T>> {
    const shares = deal('blockCyclic', parts, block);
    return builtIn({
      name: 'blockCyclic',
      accepts: ['vector'],
      to: views.cyclicVector as unknown as DataInterface<CyclicVector<T>>,
      split: (v) =>
        shares(v.nx).map((nx, part) => ({
          shape: { nx, block, stride: parts * block },
          offsets: { data: part * block },
        })),
    });
  },

  /** Deals a matrix to `parts` parts in turn, `block` rows at a time. */
  rowsCyclic<T extends TypedArray>(parts: number, block: number): Filter<Matrix<T>, CyclicRows<T>> {
    const shares = deal('rowsCyclic', parts, block);
    return builtIn({
      name: 'rowsCyclic',
      accepts: ['matrix'],
      to: views.cyclicRows as unknown as DataInterface<CyclicRows<T>>,
      split: (m) =>
        shares(m.ny).map((ny, part) => ({
          shape: { ny, block, stride: parts * block * m.ld },
          offsets: { data: part * block * m.ld },
        })),
    });
  },

  /** Bands of rows of a CSR matrix, or of block rows of a BCSR matrix. */
  csrRows: (parts: Sizes): Filter<Csr | Bcsr> =>
    along<Csr | Bcsr>(
      'csrRows',
      ['csr', 'bcsr'],
      parts,
      (a) => a.nrow,
      (a, start, nrow) => {
        const firstEntry = a.rowptr[start];
        const skipped = firstEntry - a.firstEntry;
        return {
          shape: { nrow, firstEntry, nnz: a.rowptr[start + nrow] - firstEntry },
          offsets: {
            data: a.r === undefined ? skipped : skipped * a.r * a.c,
            colind: skipped,
            rowptr: start,
          },
        };
      },
    ),

  /** Each stored block of a BCSR matrix, as a dense matrix. */
  bcsrBlocks: <T extends TypedArray>(): Filter<Bcsr<T>, Matrix<T>> =>
    builtIn({
      name: 'bcsrBlocks',
      accepts: ['bcsr'],
      to: views.matrix as unknown as DataInterface<Matrix<T>>,
      split: ({ nnz, r, c }) =>
        times(nnz, (k) => ({
          shape: { nx: c, ny: r, ld: c },
          offsets: { data: k * r * c },
        })),
    }),
});
