import { checkFunction, checkInteger, checkKeys, show } from '../check.js';
import { invalid, StarpuError } from '../errors.js';
import type { Tags } from './tags.js';
import { TaskNode, type TaskOptions, type TaskOwner } from './task.js';

const OPTIONS = ['priority', 'after', 'tag', 'worker', 'callback', 'signal', 'timeout', 'retries', 'team'];
const INT32_MAX = 2 ** 31 - 1;

export function checkOwn(task: TaskNode, owner: TaskOwner, place: string): void {
  if (task.owner !== owner) throw invalid(`${task} in ${place} belongs to another runtime`);
}

/** All but `team`, which depends on the codelet. */
export function checkedOptions(
  options: TaskOptions,
  owner: TaskOwner,
  tags: Tags,
  workers: number,
): TaskOptions {
  checkKeys('the options of a task', options, OPTIONS);
  const { priority, after, tag, worker, callback, signal, timeout, retries } = options;
  if (priority !== undefined) checkInteger('priority', priority, -INT32_MAX - 1, INT32_MAX);
  if (retries !== undefined) checkInteger('retries', retries, 0, INT32_MAX);
  if (signal !== undefined && !(signal instanceof AbortSignal))
    throw invalid(`signal must be an AbortSignal, not ${show(signal)}`);
  if (timeout !== undefined && !(typeof timeout === 'number' && timeout > 0))
    throw invalid(`timeout must be a number of milliseconds above 0, not ${show(timeout)}`);
  if (callback !== undefined) checkFunction('callback', callback);
  if (tag !== undefined) tags.checkFree(tag);
  if (worker !== undefined && checkInteger('worker', worker, 0) >= workers) {
    throw new StarpuError('ENODEV', `there is no worker ${worker}; the ids go up to ${workers - 1}`);
  }
  if (after === undefined) return options;
  if (!Array.isArray(after)) throw invalid(`after must be an array of tasks and tags, not ${show(after)}`);
  for (const task of after) {
    if (!(task instanceof TaskNode)) tags.check(task);
    else checkOwn(task, owner, 'after');
  }
  return options;
}
