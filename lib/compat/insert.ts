/** Handbook 4.9. */
import { show } from '../core/check.js';
import { invalid } from '../core/errors.js';
import { nbuffersOf } from './codelets.js';
import * as C from './constants.js';
import { MODES } from './enums.js';
import { isHandle } from './handles.js';
import { starpu_task_create, starpu_task_submit } from './tasks.js';
import type { starpu_callback, starpu_codelet, starpu_data_handle, starpu_task } from './types.js';

/** The size after a value, and the closing 0, may be left out. */
function parse(list: readonly unknown[], execute?: (rank: number) => void): starpu_task {
  const values: unknown[] = [];
  const task = starpu_task_create();
  task.buffers = [];
  task.cl_arg = values;
  for (let i = 0; i < list.length; i += 2) {
    const [key, value, next] = [list[i], list[i + 1], list[i + 2]];
    if (i === list.length - 1) {
      if (key === 0) break;
      throw invalid(`the arguments end with ${show(key)}, which is not 0 and has no value after it`);
    }
    if (MODES.has(key)) task.buffers.push({ mode: key as number, handle: value as starpu_data_handle });
    else if (key === C.STARPU_CALLBACK) task.callback_func = value as starpu_callback;
    else if (key === C.STARPU_CALLBACK_ARG) task.callback_arg = value;
    else if (key === C.STARPU_PRIORITY) task.priority = value as number;
    else if (key === C.STARPU_EXECUTE && execute) execute(value as number);
    else if (key === C.STARPU_VALUE) {
      values.push(value);
      // A size can equal a mode, but only a mode has a handle after it.
      if (typeof next === 'number' && next >= 0 && !isHandle(list[i + 3])) i++;
    } else {
      throw invalid(
        `${show(key)} is no access mode, STARPU_VALUE, STARPU_CALLBACK, STARPU_CALLBACK_ARG or STARPU_PRIORITY`,
      );
    }
  }
  return task;
}

/** `execute` hears of `STARPU_EXECUTE`, which is refused without it. */
export function taskOf(
  cl: starpu_codelet | null,
  list: readonly unknown[],
  execute?: (rank: number) => void,
): starpu_task {
  const task = parse(list, execute);
  const nbuffers = cl === null ? 0 : nbuffersOf(cl);
  if (task.buffers.length !== nbuffers)
    throw invalid(`nbuffers is ${nbuffers}, and starpu_insert_task was given ${task.buffers.length} handles`);
  task.cl = cl;
  return task;
}

export function starpu_insert_task(cl: starpu_codelet | null, ...list: unknown[]): number {
  return starpu_task_submit(taskOf(cl, list)) as number;
}

/** Returns the `cl_arg`. */
export function starpu_pack_cl_args(...list: unknown[]): unknown[] {
  return structuredClone(parse(list).cl_arg as unknown[]);
}

/** The values, in the order of packing. */
export function starpu_unpack_cl_args<Values extends unknown[] = unknown[]>(cl_arg: unknown): Values {
  if (Array.isArray(cl_arg)) return cl_arg as Values;
  throw invalid(`${show(cl_arg)} does not come from starpu_insert_task or starpu_pack_cl_args`);
}
