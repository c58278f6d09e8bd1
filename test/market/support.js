import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

/** Outside data: the folder that holds matrices/ (SuiteSparse) and matrix-forms/ (fast_matrix_market). */
export const dataFolder = process.env.STARPU_TS_TEST_DATA ?? '';
export const hasData = dataFolder !== '' && existsSync(join(dataFolder, 'matrices'));

/** A folder that is removed after the test file, and a function that puts files into it. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'starpu-ts-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  let files = 0;
  const put = (contents, name = `m${files++}.mtx`) => {
    writeFileSync(join(folder, name), contents);
    return join(folder, name);
  };
  return { folder, put };
}

export function mtx(kind, ...lines) {
  return `%%MatrixMarket matrix ${kind}\n${lines.join('\n')}\n`;
}

/** The rows of a dense or CSR result, as plain arrays. */
export function rowsOf(matrix) {
  if (matrix.kind === 'dense') {
    const { data, nx, ny } = matrix;
    return Array.from({ length: ny }, (_, y) => [...data.subarray(y * nx, (y + 1) * nx)]);
  }
  return Array.from({ length: matrix.nrow }, (_, y) => {
    const row = Array.from({ length: matrix.ncol }, () => 0);
    for (let k = matrix.rowptr[y]; k < matrix.rowptr[y + 1]; k++) row[matrix.colind[k]] = matrix.data[k];
    return row;
  });
}
