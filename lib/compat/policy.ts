/** Handbook 10.2. Every thread has its own instance of the policy, and of the variables here. */
import { checkFunction, checkInteger, checkKeys, show } from '../core/check.js';
import { invalid } from '../core/errors.js';
import { type Policy, policy, type PolicyContext, type Scheduler, type TaskRef } from '../core/policy.js';
import { travellingAs } from '../core/portable.js';
import { STARPU_DEFAULT_PRIO } from './constants.js';
import { currentFrame, type Frame, thread, within } from './thread.js';
import { describe } from './travel.js';
import type { starpu_flag, starpu_sched_policy_s } from './types.js';

const METHODS = [
  'init_sched',
  'push_task',
  'push_prio_task',
  'push_prio_notify',
  'pop_task',
  'pop_every_task',
  'post_exec_hook',
] as const;

interface PolicyFrame extends Frame {
  readonly isStarting: boolean;
  pushLocal(worker: number, task: TaskRef, back: starpu_flag): void;
}

export let STARPU_MIN_PRIO = 0;
export let STARPU_MAX_PRIO = 1;

export function setPriorities(min: number, max: number): void {
  STARPU_MIN_PRIO = min;
  STARPU_MAX_PRIO = max;
}

function checkedBound(name: string, priority: number): number {
  if (!(currentFrame() as PolicyFrame | undefined)?.isStarting)
    throw invalid(`${name} can be called only from a policy's init_sched`);
  return checkInteger('a priority', priority, -(2 ** 31), 2 ** 31 - 1);
}

export const starpu_sched_get_min_priority = (): number => STARPU_MIN_PRIO;
export const starpu_sched_get_max_priority = (): number => STARPU_MAX_PRIO;

export function starpu_sched_set_min_priority(min_prio: number): void {
  STARPU_MIN_PRIO = checkedBound('starpu_sched_set_min_priority', min_prio);
}

export function starpu_sched_set_max_priority(max_prio: number): void {
  STARPU_MAX_PRIO = checkedBound('starpu_sched_set_max_priority', max_prio);
}

/** With `back`, the worker takes this task before those that are there already. */
export function starpu_push_local_task(workerid: number, task: TaskRef, back: starpu_flag = 0): number {
  const frame = currentFrame();
  if (frame?.kind !== 'policy') throw invalid('starpu_push_local_task can be called only from a policy');
  (frame as PolicyFrame).pushLocal(workerid, task, back);
  return 0;
}

/** `own` is this thread's copy of the struct, and the `this` of its methods. */
export function schedulerOf(own: starpu_sched_policy_s, context: PolicyContext): Scheduler {
  const workers = (thread.workers = context.workers);
  const fronts = workers.map(() => context.queue());
  const backs = workers.map(() => context.queue());
  let placed: TaskRef | undefined;
  const pushLocal: PolicyFrame['pushLocal'] = (worker, task, back) => {
    checkInteger("a worker's id", worker, 0, workers.length - 1);
    if (!context.canRun(checkInteger("a policy's task", task, 1), worker))
      throw invalid(
        `worker ${worker} cannot run ${show(context.codeletName(task))}; ask context.canRun first`,
      );
    (back ? backs : fronts)[worker].push((placed = task));
    context.wake(worker);
  };
  const popLocal = (worker: number): TaskRef | undefined =>
    backs[worker].popNewest(worker) ?? fronts[worker].pop(worker);
  const on = <T>(worker: number, run: () => T, isStarting = false): T =>
    within({ kind: 'policy', worker, isStarting, pushLocal } as PolicyFrame, run);
  const popShared = (worker: number): TaskRef | undefined => {
    // As in C, an SPE takes many tasks at once, to chain them.
    if (!own.pop_every_task || (own.pop_task && workers[worker].type !== 'spe'))
      return own.pop_task?.(worker) ?? undefined;
    for (const task of own.pop_every_task(worker) ?? []) pushLocal(worker, task, 0);
    return popLocal(worker);
  };

  on(-1, () => own.init_sched?.(context), true);
  return {
    push(task, from) {
      const isUrgent = own.push_prio_task && context.priority(task) > STARPU_DEFAULT_PRIO;
      placed = undefined;
      const status = on(from, () => (isUrgent ? own.push_prio_task!(task) : own.push_task(task)));
      if (typeof status === 'number' && status < 0) throw invalid(`the policy refused a task with ${status}`);
      if (placed === undefined && !own.pop_task && !own.pop_every_task)
        throw invalid('a policy without pop_task must give each task to starpu_push_local_task');
    },
    pop: (worker) => popLocal(worker) ?? on(worker, () => popShared(worker)),
    pinned: (task, worker) => void on(-1, () => own.push_prio_notify?.(task, worker)),
    finished: (task, worker) => void on(worker, () => own.post_exec_hook?.(task)),
  };
}

/** `deinit` is for the program's thread, once the workers have ended. */
export function policyOf(struct: starpu_sched_policy_s): { sched: Policy; deinit(): void } {
  const optional = [...METHODS, 'deinit_sched'] as const;
  checkKeys('sched_policy', struct, ['policy_name', 'policy_description', 'module', ...optional]);
  for (const key of optional)
    if (struct[key] || key === 'push_task') checkFunction(`${key} of sched_policy`, struct[key]);
  const name = struct.policy_name ?? 'custom';
  const own = Object.create(struct) as starpu_sched_policy_s;
  let context: PolicyContext;
  const made = policy({
    name,
    description: struct.policy_description ?? undefined,
    create: (given) => schedulerOf(own, (context = given)),
  });
  return {
    sched: travellingAs(made, describe('policy', name, struct, METHODS, {})),
    deinit: () => own.deinit_sched?.(context),
  };
}
