import { init, type InitOptions, type Runtime } from '../../index.js';
import { cholesky, gemm } from '../../linalg/index.js';
import { record } from '../../simulation/record.js';
import type { RecordedRun } from '../../simulation/recorded-run.js';

export interface Workload {
  readonly algorithm: 'cholesky' | 'gemm';
  readonly n: number;
  /** Default: linalg's. */
  readonly tile?: number;
}

export interface Outcome {
  /** Virtual. */
  readonly microseconds: number;
  readonly gflops: number;
  /** On all buses together. */
  readonly bytes: number;
  readonly tasksByType: Record<string, number>;
  readonly run: RecordedRun;
}

function submit(rt: Runtime, { algorithm, n, tile }: Workload): Promise<void> {
  const [a, b, c] = [0, 1, 2].map(() => rt.matrix(Float32Array, { nx: n, ny: n }));
  return algorithm === 'gemm' ? gemm(rt, a, b, c, { tile }) : cholesky(rt, a, { tile });
}

/** Runs a float32 workload in virtual time, with kernels skipped, until its result is in main memory. */
export async function simulateWorkload(workload: Workload, options: InitOptions): Promise<Outcome> {
  const rt = await init({ ...options, skipKernels: true });
  try {
    const recording = record(rt);
    await submit(rt, workload);
    const microseconds = rt.now();
    const { workers, buses } = rt.stats();
    const tasksByType: Record<string, number> = {};
    for (const { id, type } of rt.workers) tasksByType[type] = (tasksByType[type] ?? 0) + workers[id].tasks;
    const flops = workload.n ** 3 * (workload.algorithm === 'gemm' ? 2 : 1 / 3);
    const bytes = buses.reduce((sum, bus) => sum + bus.bytes, 0);
    return { microseconds, gflops: flops / microseconds / 1e3, bytes, tasksByType, run: recording.stop() };
  } finally {
    await rt.shutdown();
  }
}
