/** Handbook 9.2. These answer on every thread. */
import { checkInteger } from '../core/check.js';
import type { WorkerInfo, WorkerType } from '../index.js';
import { ARCHITECTURES } from './enums.js';
import * as C from './constants.js';
import { notStarted } from './session.js';
import { currentFrame, thread } from './thread.js';

function all(): readonly WorkerInfo[] {
  if (!thread.workers) throw notStarted();
  return thread.workers;
}

function workerOf(id: number): WorkerInfo {
  return all()[checkInteger("a worker's id", id, 0, all().length - 1)];
}

function idsOf(type: WorkerType | 'cuda'): number[] {
  return all().flatMap((worker) => (worker.type === type ? [worker.id] : []));
}

export const starpu_worker_get_count = (): number => all().length;
export const starpu_cpu_worker_get_count = (): number => idsOf('cpu').length;
export const starpu_cuda_worker_get_count = (): number => idsOf('cuda').length;
export const starpu_opencl_worker_get_count = (): number => idsOf('opencl').length;
export const starpu_spu_worker_get_count = (): number => idsOf('spe').length;

export function starpu_worker_get_count_by_type(type: number): number {
  return ARCHITECTURES[type] ? idsOf(ARCHITECTURES[type]).length : -C.EINVAL;
}

/** The ids, or `-ERANGE` if there are more than `maxsize`. */
export function starpu_worker_get_ids_by_type(type: number): number[];
export function starpu_worker_get_ids_by_type(type: number, maxsize: number): number[] | number;
export function starpu_worker_get_ids_by_type(type: number, maxsize?: number): number[] | number {
  const ids = idsOf(ARCHITECTURES[checkInteger('a type of worker', type, 0, ARCHITECTURES.length - 1)]);
  return maxsize !== undefined && ids.length > checkInteger('maxsize', maxsize, 0) ? -C.ERANGE : ids;
}

/** In a callback, the worker that ran its task. */
export const starpu_worker_get_id = (): number => currentFrame()?.worker ?? -1;

/** The worker's place among those of its type. */
export const starpu_worker_get_devid = (id: number): number => idsOf(workerOf(id).type).indexOf(id);
export const starpu_worker_get_type = (id: number): number => ARCHITECTURES.indexOf(workerOf(id).type);
export const starpu_worker_get_memory_node = (id: number): number => workerOf(id).memoryNode;

export function starpu_worker_get_name(id: number, maxlen?: number): string {
  return workerOf(id).name.slice(0, maxlen === undefined ? undefined : checkInteger('maxlen', maxlen, 0));
}
