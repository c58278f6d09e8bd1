// What an empty task with handles costs.
import { emptyRounds, GRAPHS } from './graph.js';
import { alternate, emptyTasks, mapValues, pick, printRow, REPEATS, ROUNDS, runOurs } from './measure.js';
import { openmpGraphs, starpuGraphs } from './peers.js';

const under = (sched) => (args) => runOurs('graph.js', args, { STARPU_SCHED: sched });

export function overhead() {
  console.log('An empty task with handles, µs');
  const programs = { ...starpuGraphs(), ...openmpGraphs() };
  for (const graph of GRAPHS) {
    const contestants = {
      ours: emptyTasks(under('eager'), graph, ROUNDS.js),
      cold: () => Number(under('eager')(emptyRounds(graph, 1))),
      dmda: emptyTasks(under('dmda'), graph, ROUNDS.js),
      ...mapValues(programs, (program) => emptyTasks(program, graph, ROUNDS.c)),
    };
    const { ours, cold, dmda, ...peers } = alternate(contestants, REPEATS);
    printRow(graph[0], { ours, ...pick(peers, 'StarPU') }, { atMost: 1 / 5 });
    if (peers.OpenMP) printRow('', { ours, OpenMP: peers.OpenMP });
    printRow('  first round', { ours: cold, ...pick(peers, 'StarPU') });
    printRow('  under dmda', { ours: dmda, ...pick(peers, 'StarPU dmda') }, { atMost: 1 / 3 });
  }
}
