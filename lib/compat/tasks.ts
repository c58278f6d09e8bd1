/** Handbook 9.6 and 9.7.1. */
import { checkFunction, checkInteger, checkKeys, show } from '../core/check.js';
import { invalid } from '../core/errors.js';
import type { TaskNode, TaskOptions } from '../core/host/task.js';
import type { Handle } from '../index.js';
import { waitForAll } from './acquire.js';
import { derive, nbuffersOf } from './codelets.js';
import { EINVAL } from './constants.js';
import { MODES } from './enums.js';
import { isHandle } from './handles.js';
import { argsOf } from './kernels.js';
import { exposeProfile } from './task-profile.js';
import { blocking, session, statusOf } from './session.js';
import { firstOf, tagEntry } from './tags.js';
import { defaultTask, idleStateOf, stateOf, states, type TaskState } from './task-state.js';
import { currentFrame, within } from './thread.js';
import type { starpu_task } from './types.js';

const FIELDS = Object.keys(defaultTask());

/** Spread it: each copy gets buffers of its own. */
export const STARPU_TASK_INITIALIZER: Readonly<starpu_task> = Object.freeze({
  ...defaultTask(),
  get buffers() {
    return defaultTask().buffers;
  },
});

export function starpu_task_create(): starpu_task {
  const task = defaultTask();
  task.destroy = 1;
  stateOf(task).isDynamic = true;
  return task;
}

/** Gives an object the default fields, and returns it. */
export function starpu_task_init(task: Partial<starpu_task> = {}): starpu_task {
  starpu_task_deinit(task);
  return Object.defineProperties(task, Object.getOwnPropertyDescriptors(defaultTask())) as starpu_task;
}

/** Forgets its last run and its dependencies. */
export function starpu_task_deinit(task: Partial<starpu_task>): void {
  const { isDynamic } = release(task, 'starpu_task_deinit');
  states.delete(task);
  stateOf(task).isDynamic = isDynamic;
}

export function starpu_task_destroy(task: starpu_task): void {
  if (!stateOf(task).isDynamic)
    throw invalid(
      'starpu_task_destroy takes a task from starpu_task_create; use starpu_task_deinit for others',
    );
  release(task, 'starpu_task_destroy').isDestroyed = true;
}

function release(task: Partial<starpu_task>, call: string): TaskState {
  const state = idleStateOf(task, call);
  if (state.placeholder) throw invalid(`${call} cannot take a task that others wait for; submit it first`);
  return state;
}

/** The tasks in the array need not be submitted yet. */
export function starpu_task_declare_deps_array(
  task: starpu_task,
  ndeps: number,
  task_array: ArrayLike<starpu_task>,
): void {
  const state = idleStateOf(task, 'starpu_task_declare_deps_array');
  const others = firstOf(checkInteger('ndeps', ndeps, 0), task_array).map(stateOf);
  if (others.includes(state)) throw invalid('a task cannot depend on itself');
  for (const other of others) state.after.push(other);
}

function optionsOf(task: Partial<starpu_task>, state: TaskState): TaskOptions<number | undefined> {
  const { callback_func, callback_arg = null } = task;
  const options: TaskOptions<number | undefined> = {};
  if (task.priority) options.priority = task.priority;
  if (task.execute_on_a_specific_worker) options.worker = task.workerid ?? 0;
  if (callback_func) {
    checkFunction('callback_func', callback_func);
    const current = (): starpu_task => task as starpu_task;
    // A failure stays untold, so the next wait rejects with it.
    options.callback = (error, worker = -1) =>
      error
        ? undefined
        : within({ kind: 'callback', worker, task: current }, () => callback_func(callback_arg));
  }
  if (task.use_tag) options.after = tagEntry((options.tag = task.tag_id ?? 0), 'a task').after;
  if (state.after.length > 0) {
    const { builder } = session().engine;
    const nodeOf = (other: TaskState): TaskNode => {
      if (other.node) return other.node;
      if (other.isDestroyed)
        throw invalid('this task depends on one that was destroyed without being submitted');
      return (other.placeholder ??= builder.placeholder('a task that has not been submitted'));
    };
    options.after = [...(options.after ?? []), ...state.after.map(nodeOf)];
  }
  return options;
}

function submit(task: Partial<starpu_task>): TaskState {
  const { rt, engine } = session();
  const state = idleStateOf(task, 'starpu_task_submit');
  checkKeys('a task', task, FIELDS);
  const { cl } = task;
  const handles: Handle[] = [];
  const modes: number[] = [];
  for (let i = 0, count = cl ? nbuffersOf(cl) : 0; i < count; i++) {
    const buffer = task.buffers?.[i];
    if (!buffer || !isHandle(buffer.handle) || !MODES.has(buffer.mode))
      throw invalid(
        `nbuffers is ${count}, so buffers[${i}] needs a handle and a mode, and is ${show(buffer)}`,
      );
    handles.push(buffer.handle!);
    modes.push(buffer.mode);
  }
  const derived = cl && derive(cl, modes);
  const options = optionsOf(task, state);
  const node = (
    derived ? rt.submit(derived, handles, argsOf(task), options) : rt.submit(null, [], undefined, options)
  ) as TaskNode;
  if (task.use_tag) tagEntry(options.tag, 'a task').takenBy = 'task';
  if (state.placeholder) engine.builder.resolve(state.placeholder, node);
  state.node = node;
  state.placeholder = undefined;
  state.after.length = 0;
  state.isWaited = Boolean(task.synchronous);
  if (rt.profiling) exposeProfile(task);
  return state;
}

/** 0, or `-ENODEV` if no worker can run it. A promise of that if the task is `synchronous`. */
export function starpu_task_submit(task: Partial<starpu_task>): number | Promise<number> {
  if (task?.synchronous) return blocking(() => submit(task).node!.wait());
  try {
    submit(task);
    return 0;
  } catch (error) {
    return statusOf(error);
  }
}

/** `-EINVAL` for a task that is detached or synchronous. */
export async function starpu_task_wait(task: Partial<starpu_task>): Promise<number> {
  const state = stateOf(task);
  if (task.detach || task.synchronous) return -EINVAL;
  return blocking(() => {
    if (!state.node) throw invalid('this task has not been submitted, so it cannot be waited for');
    if (state.isWaited) throw invalid(`${state.node} has been waited for already`);
    state.isWaited = true;
    return state.node.wait();
  });
}

export function starpu_task_wait_for_all(): Promise<number> {
  return blocking(waitForAll);
}

/** In a callback, its task. In a kernel, a copy without handles, callback and functions. */
export function starpu_get_current_task(): starpu_task | null {
  return currentFrame()?.task?.() ?? null;
}
