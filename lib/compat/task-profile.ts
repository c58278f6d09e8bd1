import type { Task } from '../index.js';
import { states } from './task-state.js';
import type { starpu_task_profiling_info, timespec } from './types.js';

export function timespecOf(microseconds: number): timespec {
  const nanoseconds = Math.round(microseconds * 1e3);
  return { tv_sec: Math.floor(nanoseconds / 1e9), tv_nsec: nanoseconds % 1e9 };
}

const profileOf = (task: object): Task['profile'] => states.get(task)?.node?.profile;

const OUTPUTS: PropertyDescriptorMap & ThisType<object> = {
  profiling_info: {
    configurable: true,
    get(): starpu_task_profiling_info | null {
      const profile = profileOf(this);
      if (!profile) return null;
      return {
        submit_time: timespecOf(profile.submitted),
        start_time: timespecOf(profile.started),
        end_time: timespecOf(profile.ended),
        workerid: profile.worker,
      };
    },
  },
  predicted: {
    configurable: true,
    get(): number {
      const predicted = profileOf(this)?.predicted ?? NaN;
      return Number.isNaN(predicted) ? -1 : predicted;
    },
  },
};

/** As getters, so that a task needs no callback to have its output fields filled. */
export function exposeProfile(task: object): void {
  if (Object.isExtensible(task)) Object.defineProperties(task, OUTPUTS);
}
