import { checkKeys, show } from '../../core/check.js';
import { invalid } from '../../core/errors.js';
import type { RecordedRun } from '../recorded-run.js';
import { areaProgram } from './area-program.js';
import { toLp, toMps } from './formats.js';
import { criticalPathOf } from './paths.js';
import type { Program } from './program.js';
import { checkSchedulable, scheduleProgram } from './schedule-program.js';
import { minimum } from './solver.js';
import { inUnits, workloadOf } from './workload.js';

export interface BoundOptions {
  /** Search for the shortest schedule that respects the dependencies. For runs of at most 10 tasks. */
  readonly dependencies?: boolean;
}

/** In µs. Transfers are taken to be free. */
export interface LowerBound {
  /** The time that the work takes if it is shared out perfectly and no task waits for another. */
  readonly area: number;
  /** The longest chain of dependencies, with each task on its fastest type. */
  readonly criticalPath: number;
  /** The larger of the two or, with `dependencies`, the length of the shortest schedule. */
  readonly bound: number;
}

/** The solver's tolerances are absolute, so it gets times in a unit that gives the longest task this length. */
const SCALED_TASK = 100;

/** A time that no schedule of the run can beat. Needs the optional package `highs`. */
export async function lowerBound(run: RecordedRun, options: BoundOptions = {}): Promise<LowerBound> {
  const dependencies = wantsDependencies(options);
  const workload = workloadOf(run);
  if (dependencies) checkSchedulable(workload);
  const criticalPath = criticalPathOf(workload);
  if (criticalPath === 0) return { area: 0, criticalPath, bound: 0 };

  const unit = workload.kinds.reduce((longest, kind) => Math.max(longest, kind.fastest), 0) / SCALED_TASK;
  const scaled = inUnits(workload, unit);
  const area = unit * (await minimum(areaProgram(scaled)));
  const shortest = dependencies ? unit * (await minimum(scheduleProgram(scaled))) : 0;
  return { area, criticalPath, bound: Math.max(area, criticalPath, shortest) };
}

/** The program whose minimum is `area` or, with `dependencies`, `bound`. For `glpsol --lp`. */
export function boundAsLp(run: RecordedRun, options: BoundOptions = {}): string {
  return toLp(programOf(run, options));
}

/** The same program as `boundAsLp` gives, for `glpsol --freemps`. */
export function boundAsMps(run: RecordedRun, options: BoundOptions = {}): string {
  return toMps(programOf(run, options));
}

function programOf(run: RecordedRun, options: BoundOptions): Program {
  return (wantsDependencies(options) ? scheduleProgram : areaProgram)(workloadOf(run));
}

function wantsDependencies(options: BoundOptions): boolean {
  checkKeys("the bound's options", options, ['dependencies']);
  const { dependencies = false } = options;
  if (typeof dependencies === 'boolean') return dependencies;
  throw invalid(`dependencies must be true or false, not ${show(dependencies)}`);
}
