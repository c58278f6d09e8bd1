/** What a team task may become. All of this is worked out at submission, as a grant can neither refuse nor run the user's code. */
import { checkInteger, checkKeys, show } from '../check.js';
import { invalid, StarpuError } from '../errors.js';
import { Access } from '../modes.js';
import { type Where, WHERE_OF_TYPE, type WorkerInfo, type WorkerType } from '../workers.js';
import type { BoundCodelet } from './codelets.js';
import type { TaskOptions } from './task.js';

export interface TeamPlan {
  /** The types of worker that have enough workers, each with its largest size. */
  readonly types: readonly { readonly type: WorkerType; readonly ids: number[]; readonly max: number }[];
  readonly min: number;
  /** By size, if anybody looks at predictions. */
  readonly estimates: number[];
  /** Milliseconds. */
  readonly timeout: number;
}

function rangeOf(team: unknown): { min: number; max: number } {
  if (team === 'any') return { min: 1, max: Infinity };
  if (typeof team === 'number') return { min: Infinity, max: checkInteger('team', team, 1) };
  if (typeof team !== 'object' || team === null)
    throw invalid(`team must be a number of workers, { min, max } or 'any', not ${show(team)}`);
  checkKeys('team', team, ['min', 'max']);
  const { min = 1, max = Infinity } = team as { min?: number; max?: number };
  checkInteger('min of team', min, 1);
  return { min, max: max === Infinity ? max : checkInteger('max of team', max, min) };
}

export function checkTeam(codelet: BoundCodelet | undefined, { team, worker, retries }: TaskOptions): void {
  rangeOf(team);
  if (!codelet) throw invalid('a task without a codelet takes no team');
  const what = `a team of ${codelet.label}`;
  if (worker !== undefined) throw invalid(`${what} cannot be pinned; leave out worker`);
  if (retries) throw invalid(`${what} takes no retries; submit it again if it fails`);
  if (codelet.rest === Access.Redux || codelet.accesses.includes(Access.Redux))
    throw invalid(`${what} cannot have mode 'redux'; use 'rw', and give each rank an element of its own`);
}

export function planTeam(
  workers: readonly WorkerInfo[],
  where: Where,
  { team, timeout = Infinity }: TaskOptions,
  label: string,
): TeamPlan {
  const range = rangeOf(team);
  const able = (['cpu', 'spe'] as const)
    .filter((type) => where & WHERE_OF_TYPE[type])
    .map((type) => {
      const ids = workers.filter((worker) => worker.type === type).map(({ id }) => id);
      return { type, ids, max: Math.min(range.max, ids.length) };
    });
  if (able.length === 0)
    throw new StarpuError('ENODEV', `a team of ${label} needs CPU workers or SPEs, and a kernel for them`);
  const largest = Math.max(...able.map(({ max }) => max));
  // A plain number asks for one size, or the nearest that there can be.
  const min = range.min === Infinity ? largest : range.min;
  if (min > largest) {
    throw new StarpuError(
      'ENODEV',
      `a team of ${label} needs ${min} workers of one type, and at most ${largest} can run it`,
    );
  }
  return { types: able.filter(({ max }) => max >= min), min, estimates: [], timeout };
}
