import { type MatrixMarketHeader, readMatrixMarket } from '../../linalg/market/index.js';
import { requireArrayLength, requireMemory } from '../../linalg/market/memory.js';
import { formatError, located } from '../../linalg/market/messages.js';
import { type DenseArray, zeros } from '../../linalg/market/storage.js';
import type { SolveOptions } from '../commands/solve.js';
import { explained } from '../failure.js';
import type { System } from './system.js';

/** Vectors of n numbers that CG and the check of a solution hold at one time, rounded up. */
const WORK_VECTORS = 12;

export async function loadSystem(file: string, { method, rhs }: SolveOptions): Promise<System> {
  const a = await explained('read', file, () =>
    readMatrixMarket(file, {
      as: method === 'cg' ? 'csr' : 'auto',
      onHeader: (header) => checkMatrix(file, header, method),
    }),
  );
  const n = a.kind === 'csr' ? a.nrow : a.ny;
  if (rhs === undefined) return { name: file, a, b: ones(n) };
  const onHeader = (header: MatrixMarketHeader): void => checkRightHandSide(rhs, header, n, method);
  return { name: file, a, b: await explained('read', rhs, () => readMatrixMarket(rhs, { onHeader })) };
}

function ones(n: number): DenseArray {
  const b = zeros(n, 1);
  b.data.fill(1);
  return b;
}

/** Bytes that solving takes besides A, b and x. */
function workBytes(n: number, method: SolveOptions['method']): number {
  return 8 * n * (WORK_VECTORS + (method === 'cg' ? 0 : n));
}

function checkMatrix(file: string, header: MatrixMarketHeader, method: SolveOptions['method']): void {
  const { rows: n, columns, format, line } = header;
  if (n !== columns) throw formatError(file, line, `the matrix is not square: it is ${n} x ${columns}`);
  if (n === 0) throw formatError(file, line, 'the matrix is empty: it is 0 x 0');
  const subject = located(file, line, `a ${n} x ${n} matrix`);
  if (method === 'cg') return requireMemory(workBytes(n, method), subject);
  const advice = format === 'coordinate' ? '; if it is positive definite, --method cg keeps it sparse' : '';
  requireMemory(workBytes(n, method) + (format === 'array' ? 8 * n * n : 0), subject, advice);
  requireArrayLength(n * n, subject, advice);
}

function checkRightHandSide(
  file: string,
  { rows, columns, line }: MatrixMarketHeader,
  n: number,
  method: SolveOptions['method'],
): void {
  const shape = `the right-hand side is ${rows} x ${columns}`;
  if (rows !== n) {
    const hint = columns === n ? '; transpose it' : '';
    throw formatError(file, line, `${shape}, but it needs ${n} rows to match the matrix${hint}`);
  }
  if (columns === 0) throw formatError(file, line, `${shape}, but it needs at least one column`);
  requireMemory(workBytes(n, method) + 2 * 8 * n * columns, located(file, line, `${shape}, which`));
}
