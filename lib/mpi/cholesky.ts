import { show } from '../core/check.js';
import type { DataNode } from '../core/host/data-node.js';
import type { Codelet, Task } from '../index.js';
import { checkOptions, misuse, TILE_RULES, type TileOptions } from '../linalg/arguments.js';
import { requireBackend } from '../linalg/backends.js';
import { notPositiveDefinite } from '../linalg/cholesky.js';
import { gemm, potrf, syrk, trsm } from '../linalg/codelets/cholesky.js';
import { PivotSearch } from '../linalg/pivot-search.js';
import type { Float } from '../linalg/tiles/routines.js';
import { priorityOf, tileKeys } from '../linalg/tiling.js';
import { DistributedMatrix } from './matrix.js';

export type CholeskyOptions = Pick<TileOptions, 'backend'>;

/** A copy takes its memory when it is submitted, so only this many steps are in the graph at once. */
const STEPS_AT_ONCE = 3;

function check(a: DistributedMatrix, options: CholeskyOptions): void {
  if (!(a instanceof DistributedMatrix))
    throw misuse('cholesky', `a must be a DistributedMatrix, not ${show(a)}`);
  if (a.nx !== a.ny) throw misuse('cholesky', `a must be square, not ${a.ny} by ${a.nx}`);
  if (a.type !== Float32Array && a.type !== Float64Array)
    throw misuse('cholesky', `a must be of Float32Array or Float64Array, not of ${a.type.name}`);
  checkOptions('cholesky', options, { backend: TILE_RULES.backend });
}

/** On all ranks: A = L L^T. Reads the lower triangle and leaves L there. A breakdown rejects alike on all of them. */
export async function cholesky(a: DistributedMatrix<Float>, options: CholeskyOptions = {}): Promise<void> {
  check(a, options);
  const backend = requireBackend(options);
  const { cluster, tile } = a;
  const count = Math.ceil(a.nx / tile);
  const keyOf = tileKeys(count, count);
  const at = (i: number, j: number): DataNode => a.at(i, j) as unknown as DataNode;

  const pivot = await cluster.reserve('cholesky', async (graph, transfers) => {
    const search = new PivotSearch();
    const steps: Task[] = [];
    for (let k = 0; k < count; k++) {
      if (k >= STEPS_AT_ONCE) await steps[k - STEPS_AT_ONCE].wait();
      const tasks: Task[] = [];
      const update = (
        codelet: Codelet,
        read: DataNode[],
        i: number,
        j: number,
        args?: unknown,
      ): Task | undefined => {
        const task = graph.submit(codelet, [...read, at(i, j)], args, {
          priority: priorityOf(count, k, i, j),
        });
        if (task) tasks.push(task);
        return task;
      };
      const diagonal = update(potrf[backend], [], k, k);
      if (diagonal) search.add(diagonal as Task<number>, k * tile);
      for (let i = k + 1; i < count; i++) update(trsm[backend], [at(k, k)], i, k, keyOf(k, k));
      graph.copies.drop(at(k, k));
      for (let j = k + 1; j < count; j++) {
        update(syrk[backend], [at(j, k)], j, j, keyOf(j, k));
        for (let i = j + 1; i < count; i++)
          update(gemm[backend], [at(i, k), at(j, k)], i, j, [keyOf(i, k), keyOf(j, k)]);
        graph.copies.drop(at(j, k));
      }
      steps.push(cluster.runtime.submit(null, [], undefined, { after: tasks }));
    }
    await Promise.all(steps.map((step) => step.wait()));
    const first = await search.first();
    return transfers.least(first < 0 ? Infinity : first);
  });
  if (pivot !== Infinity) throw notPositiveDefinite(pivot);
}
