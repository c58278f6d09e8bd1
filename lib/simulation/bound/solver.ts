import { invalid, StarpuError } from '../../core/errors.js';
import { toLp } from './formats.js';
import type { Program } from './program.js';

/** What is used of highs, written out so that the project also compiles without it. */
interface Highs {
  solve(lp: string, options: object): { Status: string; ObjectiveValue: number };
}

const PACKAGE: string = 'highs';
let loading: Promise<Highs> | undefined;

export async function minimum(program: Program): Promise<number> {
  const highs = await (loading ??= load());
  // By default the search may stop at a schedule slightly above the best, which is no lower bound.
  const options = { output_flag: false, mip_rel_gap: 0 };
  const advice = 'check the run for times that are many orders of magnitude apart';
  let solution: ReturnType<Highs['solve']>;
  try {
    solution = highs.solve(toLp({ ...program, notes: [] }), options);
  } catch (cause) {
    // A Wasm instance that has aborted cannot be used again.
    loading = undefined;
    throw new StarpuError('EINVAL', `highs could not solve for the bound; ${advice}`, { cause });
  }
  if (solution.Status !== 'Optimal') throw invalid(`highs found no bound (${solution.Status}); ${advice}`);
  return solution.ObjectiveValue;
}

async function load(): Promise<Highs> {
  try {
    const module = (await import(PACKAGE)) as { default: () => Promise<Highs> };
    return await module.default();
  } catch (cause) {
    loading = undefined;
    throw new StarpuError(
      'ENODEV',
      'lowerBound needs the optional package highs, which could not be loaded; ' +
        'run "npm install highs", or give the text of boundAsLp to another solver',
      { cause },
    );
  }
}
