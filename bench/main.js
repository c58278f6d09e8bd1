// npm run bench [-- SECTION...]. The method is in docs/performance.md.
import { topology } from 'starpu-ts';
import {
  alternate,
  describe,
  median,
  PATTERNS,
  printRow,
  REPEATS,
  runOurs,
  warmMedian,
  WORKERS,
} from './measure.js';
import { models, simulation } from './models.js';
import { mpi } from './mpi.js';
import { compilePeer, findExample, STARPU_POLICIES } from './starpu.js';
import { soak } from './soak.js';
import { tracing } from './tracing.js';
import { layers } from './layers.js';

function overhead() {
  console.log('An empty task with handles, µs');
  const peer = compilePeer('starpu-overhead');
  for (const [pattern, width, steps] of PATTERNS) {
    const args = [pattern, width, steps, 5];
    const contestants = { ours: () => warmMedian(runOurs('overhead.js', args), 2) };
    for (const sched of peer ? STARPU_POLICIES : [])
      contestants[`StarPU ${sched}`] = () => warmMedian(peer(sched, args), 2);
    printRow(pattern, alternate(contestants, REPEATS), { atMost: 0.5 });
  }
}

function cholesky() {
  console.log('Float32 Cholesky, GFLOP/s');
  const n = 4096;
  const peer = findExample('cholesky_implicit');
  const race = (backend, choice) => {
    const blas = { ...choice, OPENBLAS_NUM_THREADS: '1' };
    const contestants = { ours: () => warmMedian(runOurs('cholesky.js', [n, 4, backend], blas), 1) };
    for (const sched of peer ? STARPU_POLICIES : []) {
      for (const tiles of [8, 16]) {
        contestants[`StarPU ${sched}, ${tiles}² tiles`] = () =>
          Number(peer(sched, ['-size', n, '-nblocks', tiles], blas).trim().split(/\s+/).at(-1));
      }
    }
    return alternate(contestants, REPEATS);
  };
  printRow(`n = ${n}`, race('wasm', { OPENBLAS_CORETYPE: 'Haswell' }), { atLeast: 0.45 });
  try {
    runOurs('cholesky.js', [1, 1, 'native']);
  } catch (error) {
    if (!error.stderr?.includes('ENODEV')) throw error;
    return console.log('  The native backend is skipped: it needs koffi and OpenBLAS');
  }
  // Both on the kernels that OpenBLAS picks for this processor.
  const { ours, ...peers } = race('native', { OPENBLAS_CORETYPE: undefined, OPENBLAS_L2_SIZE: undefined });
  const [name, best] = Object.entries(peers).toSorted(([, a], [, b]) => median(b) - median(a))[0] ?? [];
  const against = best
    ? `${`${name} ${describe(best)}`.padEnd(46)} ratio ${(median(ours) / median(best)).toFixed(2)}`
    : '';
  console.log(`  ${'native'.padEnd(14)}${describe(ours).padEnd(24)}${against}`);
}

function cell() {
  const machines = {
    chained: { ncpus: 0, nspus: WORKERS },
    unchained: { ncpus: 0, nspus: WORKERS, maxChain: 1 },
    cpus: {},
  };
  const sample = (options) => () => JSON.parse(runOurs('product.js', [JSON.stringify(options), 9]));
  const runs = alternate(
    Object.fromEntries(Object.entries(machines).map(([name, options]) => [name, sample(options)])),
    REPEATS,
  );
  const speed = (name) => runs[name].map(({ speeds }) => median(speeds.slice(4)));
  const interactions = (name) => runs[name].map((run) => run.interactions);
  console.log('Float32 product of 1024² matrices in 64² tiles, on emulated SPEs with chaining');
  printRow(
    'interactions',
    { ours: interactions('chained'), 'a task, unchained': interactions('unchained') },
    { atMost: 1 / 8 },
  );
  printRow('GFLOP/s', { ours: speed('chained'), 'CPU workers': speed('cpus') }, { atLeast: 0.6 });
}

const sections = { overhead, cholesky, cell, models, simulation, tracing, mpi, soak, layers };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(sections);
const unknown = chosen.find((name) => !Object.hasOwn(sections, name));
if (unknown) {
  console.error(`no section ${unknown}; there are ${Object.keys(sections).join(', ')}`);
  process.exit(2);
}
const { model, usableCores } = await topology();
console.log(`${model}, ${usableCores} cores, Node ${process.versions.node}, ${WORKERS} workers each.`);
console.log(`Real time: the median of ${REPEATS} alternating runs, and their range.\n`);
for (const name of chosen) await sections[name]();
