import { type DenseArray, writeMatrixMarket } from '../../linalg/market/index.js';
import type { SolveOptions } from '../commands/solve.js';
import { checkDestinations } from '../destinations.js';
import { explained } from '../failure.js';

/** Finds out before the solve, which may be long, that its result could not be kept. */
export async function checkOutput({ out, trace, rhs }: SolveOptions, matrix?: string): Promise<void> {
  await checkDestinations({ solution: out }, { matrix });
  await checkDestinations({ trace }, { matrix, 'right-hand sides': rhs, solution: out });
}

export async function writeOutput(out: string | undefined, x: DenseArray): Promise<void> {
  if (out !== undefined) await explained('write', out, () => writeMatrixMarket(out, x));
}
