/** On a worker's thread: makes the runtime's codelet or policy from a struct's description. */
import type { Portable } from '../core/portable.js';
import type { PolicyContext, WorkerInfo } from '../index.js';
import * as api from './index.js';
import { type KernelFacts, kernelsOf } from './kernels.js';
import { schedulerOf, setPriorities } from './policy.js';
import { thread } from './thread.js';
import { fromModule, fromText } from './travel.js';
import type { starpu_sched_policy_s } from './types.js';

export interface CodeletData extends KernelFacts {
  readonly workers: readonly WorkerInfo[];
  readonly priorities: readonly [min: number, max: number];
}

export async function revive(portable: Portable): Promise<object> {
  const { kind, name, module, adapter } = portable;
  const struct = module === undefined ? fromText(portable, api) : await fromModule(portable);
  if (kind === 'policy') {
    const own = Object.create(struct) as starpu_sched_policy_s;
    return { name, create: (context: PolicyContext) => schedulerOf(own, context) };
  }
  const data = adapter!.data as CodeletData;
  thread.workers = data.workers;
  setPriorities(...data.priorities);
  return kernelsOf(portable, struct, data);
}
