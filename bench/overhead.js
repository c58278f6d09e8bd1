// What an empty task with handles costs.
import { emptyRounds, GRAPHS } from './graph.js';
import { alternate, mapValues, pick, printRow, REPEATS, runOurs, warmMedian } from './measure.js';
import { openmpGraphs, starpuGraphs } from './peers.js';

export function overhead() {
  console.log('An empty task with handles, µs');
  const programs = {
    ours: (args) => runOurs('graph.js', args),
    dmda: (args) => runOurs('graph.js', args, { STARPU_SCHED: 'dmda' }),
    ...starpuGraphs(),
    ...openmpGraphs(),
  };
  for (const graph of GRAPHS) {
    const sample = (program) => () => warmMedian(program(emptyRounds(graph, 5)), 2);
    const { ours, dmda, ...peers } = alternate(mapValues(programs, sample), REPEATS);
    printRow(graph[0], { ours, ...pick(peers, 'StarPU') }, { atMost: 1 / 5 });
    if (peers.OpenMP) printRow('', { ours, OpenMP: peers.OpenMP });
    printRow('  under dmda', { ours: dmda, ...pick(peers, 'StarPU dmda') }, { atMost: 1 / 3 });
  }
}
