// Cholesky on two ranks of one worker, against one rank of two workers.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { jobCommand, LIBRARIES, LOCAL_ENV } from '../test/support/mpi.js';
import { alternate, describe, median, printRow, REPEATS, run, WORKERS } from './measure.js';

const PROGRAM = fileURLToPath(new URL('ours/distributed-cholesky.js', import.meta.url));

export function mpi(n = 8192) {
  console.log(`Float32 Cholesky of order ${n} on ${WORKERS} ranks of 1 worker, GFLOP/s`);
  for (const library of LIBRARIES) {
    if (spawnSync(library.launcher, ['--version']).error) {
      console.log(`  ${library.name} is skipped: it needs ${library.launcher} (${library.debian})`);
      continue;
    }
    // Neither launcher binds the ranks, so both contestants have all cores.
    const sample = (ranks) => () => {
      const [command, ...args] = jobCommand(library, ranks, [PROGRAM, n, 2]);
      return JSON.parse(run(command, args, { ...LOCAL_ENV, STARPU_NCPU: String(WORKERS / ranks) }));
    };
    const { many, one } = alternate({ many: sample(WORKERS), one: sample(1) }, REPEATS);
    const speeds = (runs) => runs.map((each) => median(each.speeds.slice(1)));
    const peak = (runs) => describe(runs.map((each) => each.peak));
    printRow(
      library.name,
      { ours: speeds(many), [`1 rank of ${WORKERS} workers`]: speeds(one) },
      { atLeast: 0.75 },
    );
    console.log(`  ${''.padEnd(14)}peak MiB of a rank: ${peak(many)}, and ${peak(one)} alone`);
  }
}
