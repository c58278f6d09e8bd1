import type { Runtime } from '../../index.js';
import { solve, type SolveOptions } from '../../linalg/index.js';
import { type DenseArray, expand, zeros } from '../../linalg/market/storage.js';
import type { Solution, System } from './system.js';

function copyOf({ data, nx, ny }: DenseArray): DenseArray {
  const copy = zeros(ny, nx);
  copy.data.set(data);
  return copy;
}

export async function solveDirectly(rt: Runtime, { a, b }: System, options: SolveOptions): Promise<Solution> {
  const { ny: n, nx: columns } = b;
  const factors = rt.matrix((a.kind === 'csr' ? expand(a) : copyOf(a)).data, { nx: n, ny: n });
  const x = copyOf(b);
  const unknowns = rt.matrix(x.data, { nx: columns, ny: n });

  const start = performance.now();
  const { method, logAbsDet, detSign, rcond } = await solve(rt, factors, unknowns, options);
  const seconds = (performance.now() - start) / 1000;

  await Promise.all([factors.unregister(), unknowns.unregister()]);
  const flops = ((method === 'lu' ? 2 : 1) * n ** 3) / 3 + 2 * n * n * columns;
  return { x, method, seconds, flops, logAbsDet, detSign, rcond, iterations: null };
}
