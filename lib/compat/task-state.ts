/** What C keeps in a task's private part, and the rules for when the struct may be used. */
import { checkObject } from '../core/check.js';
import { invalid } from '../core/errors.js';
import type { TaskNode } from '../core/host/task.js';
import { STARPU_NMAXBUFS } from './constants.js';
import { session } from './session.js';
import type { starpu_task } from './types.js';

export interface TaskState {
  /** It comes from `starpu_task_create`. */
  isDynamic: boolean;
  isDestroyed: boolean;
  /** Of its last submission. */
  node: TaskNode | undefined;
  isWaited: boolean;
  /** For its next submission. */
  after: TaskState[];
  /** Stands for it in the graph, for the tasks that were submitted first and depend on it. */
  placeholder: TaskNode | undefined;
}

export const states = new WeakMap<object, TaskState>();

export function defaultTask(): starpu_task {
  const buffers = [];
  for (let i = 0; i < STARPU_NMAXBUFS; i++) buffers.push({ handle: null, mode: 0 });
  return {
    cl: null,
    buffers,
    cl_arg: null,
    cl_arg_size: 0,
    callback_func: null,
    callback_arg: null,
    use_tag: 0,
    tag_id: 0,
    synchronous: 0,
    priority: 0,
    execute_on_a_specific_worker: 0,
    workerid: 0,
    detach: 1,
    destroy: 0,
    predicted: -1,
    profiling_info: null,
  };
}

export function stateOf(task: Partial<starpu_task>): TaskState {
  checkObject('a task', task);
  let state = states.get(task);
  if (!state) {
    state = {
      isDynamic: false,
      isDestroyed: false,
      node: undefined,
      isWaited: false,
      after: [],
      placeholder: undefined,
    };
    states.set(task, state);
  }
  if (state.isDestroyed) throw invalid('this task has been destroyed; create another');
  return state;
}

/** For a call that needs the struct to be the program's: not in the runtime's hands, and not freed by it. */
export function idleStateOf(task: Partial<starpu_task>, call: string): TaskState {
  const state = stateOf(task);
  const { node } = state;
  if (!node) return state;
  if (task.destroy && (task.detach || state.isWaited))
    throw invalid(`${call} cannot take ${node}, which destroys itself; set destroy to 0 to keep a task`);
  if (!node.settled) session().engine.ledger.collect();
  if (!node.settled) throw invalid(`${call} cannot take ${node}, which is submitted and has not ended`);
  return state;
}
