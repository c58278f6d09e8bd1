// More workers: in real time on this machine's cores, and in virtual time.
import { simulateWorkload } from '../dist/lib/cli/simulator/workload.js';
import { BUILT_IN_POLICIES } from '../dist/schedulers/index.js';
import { GRAPHS } from './graph.js';
import { alternate, describe, emptyTasks, REPEATS, ROUNDS, runOurs } from './measure.js';

const REAL = [1, 2, 8, 32];
const VIRTUAL = [4, 16, 64, 256];
const WORKLOAD = { algorithm: 'cholesky', n: 32_768, tile: 512 };
const GFLOPS = 40;

function printLine(title, cells) {
  console.log(`  ${title.padEnd(14)}${cells.map((cell) => String(cell).padEnd(22)).join('')}`.trimEnd());
}

function realTime() {
  console.log('An empty task with handles, µs, by the number of workers');
  printLine('', REAL);
  for (const graph of GRAPHS) {
    const sample = (count) =>
      emptyTasks((args) => runOurs('graph.js', args, { STARPU_NCPU: String(count) }), graph, ROUNDS.js);
    const samples = alternate(Object.fromEntries(REAL.map((count) => [count, sample(count)])), REPEATS);
    printLine(graph[0], Object.values(samples).map(describe));
  }
}

async function virtualTime() {
  const { n, tile } = WORKLOAD;
  console.log(`Virtual time: the speed-up of Cholesky on ${n / tile}² tiles, by the number of workers`);
  printLine('', VIRTUAL);
  for (const { name } of BUILT_IN_POLICIES) {
    const speedUps = [];
    for (const count of VIRTUAL) {
      const platform = { format: 1, name: 'wide', workers: [{ type: 'cpu', count, gflops: GFLOPS }] };
      const { gflops } = await simulateWorkload(WORKLOAD, { platform, sched: name });
      speedUps.push((gflops / GFLOPS).toFixed(1));
    }
    printLine(name, speedUps);
  }
}

export async function scaling() {
  realTime();
  await virtualTime();
}
