import { stat } from 'node:fs/promises';
import { checkWritable } from '../../linalg/market/destination.js';
import { type DenseArray, writeMatrixMarket } from '../../linalg/market/index.js';
import { explained } from '../failure.js';

/** Finds out before the solve, which may be long, that its result could not be kept. */
export async function checkOutput(out: string | undefined, matrixFile?: string): Promise<void> {
  if (out === undefined) return;
  await explained('write', out, () => checkWritable(out));
  if (matrixFile !== undefined && (await isSameFile(out, matrixFile))) {
    throw new Error(`cannot write ${out}: the solution would replace the matrix`);
  }
}

export async function writeOutput(out: string | undefined, x: DenseArray): Promise<void> {
  if (out !== undefined) await explained('write', out, () => writeMatrixMarket(out, x));
}

async function isSameFile(...paths: [string, string]): Promise<boolean> {
  const [a, b] = await Promise.all(paths.map((path) => stat(path, { bigint: true }).catch(() => undefined)));
  return a !== undefined && a.isFile() && a.dev === b?.dev && a.ino === b.ino;
}
