import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { createGzip } from 'node:zlib';
import { StarpuError } from '../../index.js';
import { replaceFile } from './destination.js';

interface WritableDense {
  data: ArrayLike<number>;
  nx: number;
  /** Without it, this is a vector and becomes one column. */
  ny?: number;
  ld?: number;
}

interface WritableCsr {
  data: ArrayLike<number>;
  colind: ArrayLike<number>;
  rowptr: ArrayLike<number>;
  ncol: number;
  firstEntry?: number;
}

/** What `readMatrixMarket` returns, or the view of a vector, matrix or CSR handle. */
export type WritableMatrix = WritableDense | WritableCsr;

const BATCH_LENGTH = 1 << 16;

/**
 * Writes a dense matrix in array format and CSR in coordinate format, compressed if the name ends in `.gz`.
 * Every number reads back exactly. After a failure, a file that was at `path` is as it was.
 */
export async function writeMatrixMarket(path: string | URL, matrix: WritableMatrix): Promise<void> {
  const file = path instanceof URL ? fileURLToPath(path) : path;
  const text = batches('rowptr' in matrix ? coordinateLines(matrix) : arrayLines(matrix));
  await replaceFile(file, (stream) =>
    /\.gz$/i.test(file) ? pipeline(text, createGzip(), stream) : pipeline(text, stream),
  );
}

function* arrayLines(matrix: WritableDense): Generator<string> {
  const { data, nx, ny, ld = nx } = matrix.ny === undefined ? asColumn(matrix) : { ...matrix, ny: matrix.ny };
  if (![nx, ny, ld].every(isCount) || ld < nx || (nx > 0 && data.length < (ny - 1) * ld + nx)) {
    throw misuse(`${data.length} numbers do not make a matrix with nx ${nx}, ny ${ny} and ld ${ld}`);
  }
  yield `%%MatrixMarket matrix array real general\n${ny} ${nx}\n`;
  for (let x = 0; x < nx; x++) {
    for (let y = 0; y < ny; y++) yield `${spell(data[y * ld + x], y, x)}\n`;
  }
}

function asColumn({ data, nx }: WritableDense): Required<WritableDense> {
  return { data, nx: 1, ny: nx, ld: 1 };
}

function* coordinateLines({ data, colind, rowptr, ncol, firstEntry = 0 }: WritableCsr): Generator<string> {
  const nrow = rowptr.length - 1;
  if (nrow < 0 || !isCount(ncol)) throw misuse('CSR needs a row pointer for each row, one more, and ncol');
  yield `%%MatrixMarket matrix coordinate real general\n${nrow} ${ncol} ${rowptr[nrow] - rowptr[0]}\n`;
  for (let row = 0; row < nrow; row++) {
    if (!(rowptr[row] <= rowptr[row + 1])) throw misuse(`rowptr decreases after index ${row}`);
    for (let k = rowptr[row] - firstEntry; k < rowptr[row + 1] - firstEntry; k++) {
      const column = colind[k];
      if (!isCount(column) || column >= ncol) throw misuse(`colind[${k}] is ${column}, but ncol is ${ncol}`);
      yield `${row + 1} ${column + 1} ${spell(data[k], row, column)}\n`;
    }
  }
}

/** The shortest decimal that reads back as the same double. */
function spell(value: number, row: number, column: number): string {
  if (!Number.isFinite(value))
    throw misuse(`entry (${row + 1}, ${column + 1}) is ${value}, not a finite number`);
  return Object.is(value, -0) ? '-0' : String(value);
}

function* batches(lines: Iterable<string>): Generator<string> {
  let batch = '';
  for (const line of lines) {
    batch += line;
    if (batch.length < BATCH_LENGTH) continue;
    yield batch;
    batch = '';
  }
  yield batch;
}

function isCount(value: number): boolean {
  return Number.isSafeInteger(value) && value >= 0;
}

function misuse(cause: string): StarpuError {
  return new StarpuError('EINVAL', `writeMatrixMarket: ${cause}`);
}
