// Performance models and virtual time.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { simulateWorkload } from '../dist/lib/cli/simulator/workload.js';
import { alternate, describe, printRow, REPEATS, runOurs, warmMedian, WORKERS } from './measure.js';
import { printPs3 } from './ps3.js';

async function withFreshModels(use) {
  const folder = mkdtempSync(join(tmpdir(), 'starpu-ts-bench-'));
  try {
    return await use(folder, { STARPU_PERF_MODEL_DIR: folder });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export async function models() {
  console.log('Two codelets, each 10 times faster on another type of worker: ms of dmda on stored models');
  for (const [title, spikesFrom] of [
    ['no spikes', 'none'],
    ['early spikes', 1],
    ['late spikes', 397],
  ]) {
    await withFreshModels((_, env) => {
      runOurs('affinity.js', ['dmda', spikesFrom], env);
      const sample = (sched) => () => JSON.parse(runOurs('affinity.js', [sched, 'none'], env));
      const runs = alternate({ ours: sample('dmda'), eager: sample('eager') }, REPEATS);
      const times = Object.fromEntries(
        Object.entries(runs).map(([name, all]) => [name, all.map((run) => run.milliseconds)]),
      );
      printRow(title, times, { atMost: 0.66 });
      console.log(`${''.padEnd(16)}share on the faster type ${describe(runs.ours.map((run) => run.placed))}`);
    });
  }
}

export async function simulation() {
  console.log(
    `Float32 Cholesky, n = 4096, on ${WORKERS} CPU workers: GFLOP/s in virtual time, from models calibrated just before`,
  );
  const samples = { ours: [], 'real time': [] };
  for (let i = 0; i < 2 * REPEATS - 1; i++) {
    await withFreshModels(async (modelDir, env) => {
      // Enough rounds for the last tile, which is smaller, to be calibrated too.
      runOurs('factorise.js', ['cholesky', 32, 4096, 12], {
        ...env,
        STARPU_SCHED: 'dmda',
        STARPU_CALIBRATE: '2',
      });
      const options = { platform: 'host', ncpus: WORKERS, sched: 'dmda', modelDir };
      samples.ours.push((await simulateWorkload({ algorithm: 'cholesky', n: 4096 }, options)).gflops);
      samples['real time'].push(
        warmMedian(runOurs('factorise.js', ['cholesky', 32, 4096, 4], { ...env, STARPU_SCHED: 'dmda' }), 1),
      );
    });
  }
  printRow('predicted', samples, { atLeast: 0.87, atMost: 1.15 });

  console.log('Real seconds to simulate a million tasks on 64 workers');
  for (const sched of ['eager', 'dmda']) {
    const sample = (count) => () => Number(runOurs('simulated-tasks.js', [sched, count]));
    printRow(sched, alternate({ ours: sample(1e6), '100,000 tasks': sample(1e5) }, 3), { atMost: 15 });
  }

  await printPs3();
  console.log(
    'Xeon and Quadro, virtual time: share of the summed speeds on a 16384² product; the paper has 0.95',
  );
  for (const sched of ['eager', 'dmda']) {
    const { gflops } = await simulateWorkload(
      { algorithm: 'gemm', n: 16_384, tile: 1024 },
      { platform: 'xeon', sched },
    );
    console.log(`  ${sched.padEnd(14)}${(gflops / (25.24 + 62.06)).toFixed(3)}`);
  }
}
