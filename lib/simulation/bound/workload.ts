import { checkInteger, checkKeys, checkObject, show } from '../../core/check.js';
import { invalid, StarpuError } from '../../core/errors.js';
import { WHERE_OF_TYPE, type WorkerType } from '../../core/workers.js';
import type { RecordedRun } from '../recorded-run.js';

export const JOIN = -1;
export const TYPES = Object.keys(WHERE_OF_TYPE) as readonly WorkerType[];

/** A type that can run a kind and that the run has workers of. */
export interface Choice {
  readonly type: WorkerType;
  readonly workers: number;
  readonly time: number;
}

export interface Kind {
  readonly name: string;
  /** How many tasks are of this kind. With none, it has no choices either. */
  readonly count: number;
  readonly choices: readonly Choice[];
  readonly fastest: number;
}

/** A run that has been checked, with the same indices for kinds and tasks. */
export interface Workload {
  readonly kinds: readonly Kind[];
  readonly tasks: RecordedRun['tasks'];
}

export function workloadOf(run: RecordedRun): Workload {
  checkObject('a recorded run', run);
  checkKeys("the run's workers", run.workers, TYPES);
  for (const type of TYPES) checkInteger(`the number of ${type} workers`, run.workers[type] ?? 0, 0);
  checkArray("the run's kinds", run.kinds);
  checkArray("the run's tasks", run.tasks);

  const counts = run.kinds.map(() => 0);
  for (const task of run.tasks) {
    checkObject('a recorded task', task);
    checkInteger("a recorded task's kind", task.kind, JOIN, counts.length - 1);
    checkArray("a recorded task's after", task.after);
    for (const index of task.after) checkInteger('an index in after', index, 0, run.tasks.length - 1);
    if (task.kind !== JOIN) counts[task.kind]++;
  }
  return { kinds: counts.map((count, index) => kindOf(run, index, count)), tasks: run.tasks };
}

/** The same workload with its times counted in units of `unit` µs. */
export function inUnits({ kinds, tasks }: Workload, unit: number): Workload {
  const scale = (kind: Kind): Kind => ({
    ...kind,
    fastest: kind.fastest / unit,
    choices: kind.choices.map((choice) => ({ ...choice, time: choice.time / unit })),
  });
  return { kinds: kinds.map(scale), tasks };
}

function kindOf(run: RecordedRun, index: number, count: number): Kind {
  checkObject('a kind of task', run.kinds[index]);
  const { name, times } = run.kinds[index];
  if (count === 0) return { name, count, choices: [], fastest: 0 };

  checkKeys(`the times of ${show(name)}`, times, TYPES);
  const choices: Choice[] = [];
  for (const type of TYPES) {
    const time = times[type];
    const workers = run.workers[type] ?? 0;
    if (time === undefined || workers === 0) continue;
    if (!Number.isFinite(time) || time < 0) {
      throw invalid(
        `the time of ${show(name)} on ${type} must be 0 µs or more and finite, not ${show(time)}`,
      );
    }
    choices.push({ type, workers, time });
  }
  if (choices.length === 0) {
    throw new StarpuError(
      'ENODEV',
      `${show(name)} has no time on any of the run's workers; give the codelet a model and calibrate it`,
    );
  }
  return { name, count, choices, fastest: Math.min(...choices.map((choice) => choice.time)) };
}

function checkArray(what: string, value: unknown): void {
  if (!Array.isArray(value)) throw invalid(`${what} must be an array, not ${show(value)}`);
}
