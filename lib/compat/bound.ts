/** Handbook 4.8. */
import { show } from '../core/check.js';
import { invalid } from '../core/errors.js';
import { boundAsLp, boundAsMps, lowerBound } from '../simulation/bound/index.js';
import type { Recording } from '../simulation/record.js';
import type { RecordedRun } from '../simulation/recorded-run.js';
import { perSession, session } from './session.js';
import type { starpu_flag } from './types.js';

interface Output {
  write(text: string): unknown;
}

const state = perSession((): { recording?: Recording; dependencies?: boolean } => ({}));
/** It outlives `starpu_shutdown`. */
let last: { run: RecordedRun; dependencies: boolean } | undefined;

/** `prio` has no effect: a bound without priorities holds with them too. */
export function starpu_bound_start(deps: starpu_flag = 0, _prio: starpu_flag = 0): void {
  if (state().recording) throw invalid('a bound is being recorded already; call starpu_bound_stop first');
  Object.assign(state(), { recording: session().record(session().rt), dependencies: Boolean(deps) });
  last = undefined;
}

/** Call it once the tasks have run, so that the models know them. */
export function starpu_bound_stop(): void {
  const { recording, dependencies = false } = state();
  if (!recording) throw invalid('no bound is being recorded; call starpu_bound_start first');
  state().recording = undefined;
  last = { run: recording.stop(), dependencies };
}

function recorded(): NonNullable<typeof last> {
  if (last) return last;
  throw invalid('there is no bound yet; put the tasks between starpu_bound_start and starpu_bound_stop');
}

/** In milliseconds. With `deps`, the critical path counts too; with `integer`, it is the shortest schedule. */
export async function starpu_bound_compute(integer: starpu_flag = 0): Promise<number> {
  const { run, dependencies } = recorded();
  const tasks = dependencies ? run.tasks : run.tasks.map((task) => ({ ...task, after: [] }));
  const { area, bound } = await lowerBound({ ...run, tasks }, { dependencies: Boolean(integer) });
  return (dependencies || integer ? bound : area) / 1e3;
}

function print(format: typeof boundAsLp, output: Output | undefined): string {
  if (output !== undefined && typeof output?.write !== 'function')
    throw invalid(`the output must be a stream such as process.stdout, not ${show(output)}`);
  const { run, dependencies } = recorded();
  const text = format(run, { dependencies });
  output?.write(text);
  return text;
}

/** Returns the text, and writes it to `output` if there is one. */
export const starpu_bound_print_lp = (output?: Output): string => print(boundAsLp, output);
export const starpu_bound_print_mps = (output?: Output): string => print(boundAsMps, output);
