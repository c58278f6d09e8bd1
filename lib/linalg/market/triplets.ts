import { allocate, StarpuError } from '../../index.js';
import type { MatrixMarketHeader } from './header.js';
import { requireMemory } from './memory.js';
import { formatError, located } from './messages.js';
import { type CsrArrays, MAX_INDEX } from './storage.js';

const FIRST_CAPACITY = 1 << 12;
/** Row, column, line and value. */
const TRIPLET_BYTES = 20;
/** Place in the sorted order, column and value. */
const STORED_BYTES = 16;

/** The most memory that collecting and compressing `entries` entries takes at one time. */
export function sparseBytes({ rows, symmetry }: MatrixMarketHeader, entries: number): number {
  return 8 * rows + entries * (TRIPLET_BYTES + STORED_BYTES * (symmetry === 'general' ? 1 : 2));
}

/**
 * Entries in file order. Room is made as they arrive, because the declared count may be false.
 * Each keeps its line, for the faults that only show when repeated entries meet.
 */
export class Triplets {
  readonly #file: string;
  readonly #header: MatrixMarketHeader;
  #length = 0;
  #rows = new Int32Array(0);
  #columns = new Int32Array(0);
  #lines = new Uint32Array(0);
  #values = new Float64Array(0);

  constructor(file: string, header: MatrixMarketHeader) {
    this.#file = file;
    this.#header = header;
  }

  add(row: number, column: number, value: number, line: number): void {
    if (this.#length === this.#values.length) this.#grow(line);
    const k = this.#length++;
    this.#rows[k] = row;
    this.#columns[k] = column;
    this.#lines[k] = line;
    this.#values[k] = value;
  }

  #grow(line: number): void {
    const capacity = Math.min(Math.max(2 * this.#length, FIRST_CAPACITY), this.#header.entries);
    const subject = located(this.#file, line, 'the matrix');
    requireMemory(capacity * TRIPLET_BYTES, subject);
    this.#rows = filled(new Int32Array(capacity), this.#rows);
    this.#columns = filled(new Int32Array(capacity), this.#columns);
    this.#lines = filled(new Uint32Array(capacity), this.#lines);
    this.#values = filled(new Float64Array(capacity), this.#values);
  }

  /** Mirrors, sorts, and adds up repeated entries in file order. */
  compress(): CsrArrays {
    const { rows: nrow, columns: ncol, symmetry } = this.#header;
    const mirrorSign = symmetry === 'skew-symmetric' ? -1 : 1;
    const { order, starts } = this.#groupByRow();
    const rowptr = allocate(Int32Array, nrow + 1);
    const colind = allocate(Int32Array, order.length);
    const data = allocate(Float64Array, order.length);
    let stored = 0;
    for (let row = 0; row < nrow; row++) {
      this.#sortByColumn(order, starts[row], starts[row + 1]);
      for (let p = starts[row]; p < starts[row + 1]; p++) {
        const id = order[p];
        const column = this.#column(id);
        const value = id < 0 ? mirrorSign * this.#values[~id] : this.#values[id];
        if (p === starts[row] || column !== colind[stored - 1]) {
          colind[stored] = column;
          data[stored++] = value;
          continue;
        }
        if (id < 0 !== order[p - 1] < 0) {
          const other = `the mirror image of the one on line ${this.#lines[entryOf(order[p - 1])]}`;
          throw this.#error(id, `is ${other}; list one triangle only, or change "${symmetry}" to "general"`);
        }
        data[stored - 1] += value;
        if (!Number.isFinite(data[stored - 1])) {
          throw this.#error(id, 'is repeated, and the sum overflows: it is not finite in float64');
        }
      }
      rowptr[row + 1] = stored;
    }
    return {
      kind: 'csr',
      data: data.subarray(0, stored),
      colind: colind.subarray(0, stored),
      rowptr,
      nrow,
      ncol,
    };
  }

  /** A stable counting sort. In `order`, k stands for entry k and ~k for its mirror image. */
  #groupByRow(): { order: Int32Array; starts: Int32Array } {
    const { rows: nrow, symmetry, line } = this.#header;
    const rows = this.#rows;
    const columns = this.#columns;
    const mirrored = symmetry !== 'general';
    const most = this.#length * (mirrored ? 2 : 1);
    const subject = located(this.#file, line, 'the matrix');
    if (most > MAX_INDEX) {
      throw new StarpuError('ENOMEM', `${subject} is too large: CSR holds at most ${MAX_INDEX} entries`);
    }
    requireMemory(8 * nrow + STORED_BYTES * most, subject);

    const starts = new Int32Array(nrow + 1);
    for (let k = 0; k < this.#length; k++) {
      starts[rows[k]]++;
      if (mirrored && rows[k] !== columns[k]) starts[columns[k]]++;
    }
    for (let row = 0; row < nrow; row++) starts[row + 1] += starts[row];
    // Each row fills from its end, which leaves its start behind.
    const order = new Int32Array(starts[nrow]);
    for (let k = this.#length - 1; k >= 0; k--) {
      order[--starts[rows[k]]] = k;
      if (mirrored && rows[k] !== columns[k]) order[--starts[columns[k]]] = ~k;
    }
    return { order, starts };
  }

  /** Files in row or column order, which is nearly all of them, need only the check. */
  #sortByColumn(order: Int32Array, start: number, end: number): void {
    for (let p = start + 1; p < end; p++) {
      if (this.#column(order[p - 1]) <= this.#column(order[p])) continue;
      order.subarray(start, end).sort((a, b) => this.#column(a) - this.#column(b) || entryOf(a) - entryOf(b));
      return;
    }
  }

  #column(id: number): number {
    return id < 0 ? this.#rows[~id] : this.#columns[id];
  }

  #error(id: number, cause: string): Error {
    const k = entryOf(id);
    const entry = `entry (${this.#rows[k] + 1}, ${this.#columns[k] + 1})`;
    return formatError(this.#file, this.#lines[k], `${entry} ${cause}`);
  }
}

function entryOf(id: number): number {
  return id < 0 ? ~id : id;
}

function filled<T extends Int32Array | Uint32Array | Float64Array>(larger: T, contents: T): T {
  larger.set(contents);
  return larger;
}
