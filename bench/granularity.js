// How small a task may be before the runtime takes half of the time.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import {
  alternate,
  mapValues,
  median,
  numbersIn,
  pick,
  printRow,
  printRows,
  REPEATS,
  runOurs,
  WORKERS,
} from './measure.js';
import { efficiencyCurve, metg } from './metg.js';
import { openmpGraphs, pools, starpuGraphs } from './peers.js';
import { drawCurves } from './plot.js';

const WIDTH = 4;
/** Of a task, from about a millisecond down to a tenth of a microsecond. */
const ITERATIONS = Array.from({ length: 14 }, (_, halvings) => 2 ** (20 - halvings));
/** A pool would take long over small tasks, so its rounds are shorter. */
const MAX_STEPS = { runtime: 4000, pool: 400 };
const WARM_UP = Array(12).fill(ITERATIONS.at(-1));
const PLOT = fileURLToPath(new URL('efficiency.svg', import.meta.url));

function sweep(program, maxSteps) {
  const rounds = [...WARM_UP, ...ITERATIONS].map((each) => `${Math.min(maxSteps, 2 ** 26 / each)}:${each}`);
  const times = numbersIn(program(['stencil', WIDTH, ...rounds])).slice(WARM_UP.length);
  return times.map((microseconds, index) => ({ iterations: ITERATIONS[index], microseconds }));
}

/** Point by point. */
function medianCurve(sweeps) {
  const middle = (index) => median(sweeps.map((runs) => runs[index].microseconds));
  return efficiencyCurve(
    sweeps[0].map((run, index) => ({ ...run, microseconds: middle(index) })),
    WORKERS,
  );
}

export function granularity() {
  console.log(`METG(50%) on a stencil ${WIDTH} wide, µs`);
  const programs = { ours: (args) => runOurs('graph.js', args), ...starpuGraphs(), ...openmpGraphs() };
  const contestants = {
    ...mapValues(programs, (program) => () => sweep(program, MAX_STEPS.runtime)),
    ...mapValues(pools('pool-graph.js'), (program) => () => sweep(program, MAX_STEPS.pool)),
  };
  const sweeps = alternate(contestants, REPEATS);
  const all = mapValues(sweeps, (each) => each.map((runs) => metg(efficiencyCurve(runs, WORKERS))));
  printRow('stencil', { ours: all.ours, ...pick(all, 'StarPU') }, { atMost: 1 / 5 });
  printRows('', Object.fromEntries(Object.entries(all).filter(([name]) => !name.startsWith('StarPU'))));
  const { ours, ...peers } = mapValues(sweeps, medianCurve);
  const title = `Efficiency against task size: a stencil on ${WORKERS} workers, real time`;
  writeFileSync(PLOT, drawCurves(title, { 'starpu-ts': ours, ...peers }));
  console.log(`  The plot of efficiency against task size is ${PLOT}`);
}
