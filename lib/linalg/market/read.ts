import { fileURLToPath } from 'node:url';
import { StarpuError } from '../../index.js';
import { readEntries } from './entries.js';
import { type MatrixMarketHeader, readHeader } from './header.js';
import { requireArrayLength, requireMemory } from './memory.js';
import { located } from './messages.js';
import { Scanner } from './scanner.js';
import { TextSource } from './source.js';
import { type CsrArrays, type DenseArray, expand, MAX_INDEX, zeros } from './storage.js';
import { sparseBytes, Triplets } from './triplets.js';

export interface ReadMatrixMarketOptions {
  /** `dense` by default. `auto` follows the file: CSR for coordinate format, dense for array format. */
  as?: 'dense' | 'csr' | 'auto';
  /** Called before anything is allocated. What it throws ends the reading. */
  onHeader?(header: MatrixMarketHeader): void;
}

/** "1 1" and a line end. */
const SHORTEST_COORDINATE_ENTRY = 4;

/**
 * Reads a real, integer or pattern matrix, with both triangles filled in and repeated entries added up.
 * Rejects with LinalgError EFORMAT, StarpuError ENOMEM, or the file system's own error.
 */
export function readMatrixMarket(
  path: string | URL,
  options?: ReadMatrixMarketOptions & { as?: 'dense' },
): Promise<DenseArray>;
export function readMatrixMarket(
  path: string | URL,
  options: ReadMatrixMarketOptions & { as: 'csr' },
): Promise<CsrArrays>;
export function readMatrixMarket(
  path: string | URL,
  options: ReadMatrixMarketOptions,
): Promise<DenseArray | CsrArrays>;
export async function readMatrixMarket(
  path: string | URL,
  { as = 'dense', onHeader }: ReadMatrixMarketOptions = {},
): Promise<DenseArray | CsrArrays> {
  if (!['dense', 'csr', 'auto'].includes(as)) {
    throw new StarpuError('EINVAL', `readMatrixMarket: "as" must be dense, csr or auto, not ${String(as)}`);
  }
  const source = new TextSource(path);
  const scanner = new Scanner(path instanceof URL ? fileURLToPath(path) : path, source.chunks);
  try {
    const header = await readHeader(scanner);
    onHeader?.(header);
    const dense = as === 'dense' || (as === 'auto' && header.format === 'array');
    checkSize(scanner.file, header, dense, source.maxLength);
    if (dense && header.format === 'array') return await readArray(scanner, header);
    const csr = await readSparse(scanner, header);
    return dense ? expand(csr) : csr;
  } finally {
    await source.chunks.return();
  }
}

function checkSize(file: string, header: MatrixMarketHeader, dense: boolean, maxLength: number): void {
  const { format, rows, columns, entries, line } = header;
  const subject = located(file, line, `a ${rows} x ${columns} matrix`);
  // A count that the file is too short for is better reported as a truncated file, once its end is met.
  const credible = format === 'coordinate' && entries * SHORTEST_COORDINATE_ENTRY <= maxLength;
  const sparse = dense && format === 'array' ? 0 : sparseBytes(header, credible ? entries : 0);
  requireMemory(sparse + (dense ? 8 * rows * columns : 0), subject);
  if (dense) requireArrayLength(rows * columns, subject);
  if (Math.max(rows, columns) > MAX_INDEX) {
    throw new StarpuError('ENOMEM', `${subject} is too large: indices end at ${MAX_INDEX}`);
  }
}

async function readArray(scanner: Scanner, header: MatrixMarketHeader): Promise<DenseArray> {
  const { rows, columns, symmetry } = header;
  // Pages take memory only once written, so a file that is far shorter than it claims costs little.
  const matrix = zeros(rows, columns);
  const { data } = matrix;
  await readEntries(scanner, header, (row, column, value) => {
    data[row * columns + column] = value;
    // 0 - value, because -value would turn a zero into -0.
    if (symmetry !== 'general') data[column * columns + row] = symmetry === 'symmetric' ? value : 0 - value;
  });
  return matrix;
}

async function readSparse(scanner: Scanner, header: MatrixMarketHeader): Promise<CsrArrays> {
  const triplets = new Triplets(scanner.file, header);
  const keepZeros = header.format === 'coordinate';
  await readEntries(scanner, header, (row, column, value) => {
    if (keepZeros || value !== 0) triplets.add(row, column, value, scanner.line);
  });
  return triplets.compress();
}
