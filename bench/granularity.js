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
const stepsFor = (iterations) => Math.min(4000, 2 ** 26 / iterations);
const WARM_UP = [`4000:${ITERATIONS.at(-1)}`, `4000:${ITERATIONS.at(-1)}`];
const PLOT = fileURLToPath(new URL('efficiency.svg', import.meta.url));

function sweep(program, iterations) {
  const rounds = iterations.map((each) => `${stepsFor(each)}:${each}`);
  const times = numbersIn(program(['stencil', WIDTH, ...WARM_UP, ...rounds])).slice(WARM_UP.length);
  return times.map((microseconds, index) => ({ iterations: iterations[index], microseconds }));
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
    ...mapValues(programs, (program) => () => sweep(program, ITERATIONS)),
    // The smallest sizes would take a pool long, and tell nothing new.
    ...mapValues(pools('pool-graph.js'), (program) => () => sweep(program, ITERATIONS.slice(0, -5))),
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
