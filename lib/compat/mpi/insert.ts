/** Handbook 7.3. */
import { checkFunction } from '../../core/check.js';
import { invalid } from '../../core/errors.js';
import { derive } from '../codelets.js';
import { taskOf } from '../insert.js';
import { argsOf } from '../kernels.js';
import { within } from '../thread.js';
import type { starpu_codelet, starpu_data_handle } from '../types.js';
import { clusterOf, type MPI_Comm, MPI_COMM_WORLD } from './world.js';

export function starpu_data_set_rank(handle: starpu_data_handle, rank: number): number {
  clusterOf(MPI_COMM_WORLD).setOwner(handle, rank);
  return 0;
}

/** -1 if it has no owner. */
export function starpu_data_get_rank(handle: starpu_data_handle): number {
  return clusterOf(MPI_COMM_WORLD).ownerOf(handle) ?? -1;
}

/** The callback runs on the rank that runs the task. */
export function starpu_mpi_insert_task(comm: MPI_Comm, cl: starpu_codelet, ...list: unknown[]): number {
  const cluster = clusterOf(comm);
  if (!cl) throw invalid('starpu_mpi_insert_task needs a codelet');
  let rank: number | undefined;
  const task = taskOf(cl, list, (chosen) => (rank = chosen));
  const { buffers, priority, callback_func, callback_arg } = task;
  if (callback_func) checkFunction('the callback of a task', callback_func);
  cluster.submit(
    derive(
      cl,
      buffers.map(({ mode }) => mode),
    ),
    buffers.map(({ handle }) => handle!),
    argsOf(task),
    {
      rank,
      priority,
      callback: (_, worker = -1) =>
        callback_func &&
        within({ kind: 'callback', worker, task: () => task }, () => callback_func(callback_arg)),
    },
  );
  return 0;
}

export function starpu_mpi_get_data_on_node(comm: MPI_Comm, handle: starpu_data_handle, node: number): void {
  void clusterOf(comm).fetch(handle, node);
}
