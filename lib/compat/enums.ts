/** C's numbers in the main API's words. */
import { show } from '../core/check.js';
import { invalid } from '../core/errors.js';
import type { Mode } from '../index.js';
import * as C from './constants.js';

/** By `STARPU_*_WORKER`, and by `STARPU_*_DEFAULT`. */
export const ARCHITECTURES = ['cpu', 'cuda', 'opencl', 'spe'] as const;

export const WHERE_BITS = { cpu: C.STARPU_CPU, opencl: C.STARPU_OPENCL, spe: C.STARPU_GORDON } as const;

export const MODES = new Map<unknown, Mode>([
  [C.STARPU_R, 'r'],
  [C.STARPU_W, 'w'],
  [C.STARPU_RW, 'rw'],
  [C.STARPU_SCRATCH, 'scratch'],
  [C.STARPU_REDUX, 'redux'],
]);

export function modeOf(mode: unknown): Mode {
  const known = MODES.get(mode);
  if (known) return known;
  throw invalid(`${show(mode)} is no access mode; use STARPU_R, _W, _RW, _SCRATCH or _REDUX`);
}
