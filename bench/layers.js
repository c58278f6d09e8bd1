// Nested tasks and parallel loops.
import { GRAPHS } from './graph.js';
import {
  alternate,
  describe,
  emptyTasks,
  median,
  printRow,
  REPEATS,
  ROUNDS,
  runOurs,
  warmMedian,
} from './measure.js';
import { starpuGraphs } from './peers.js';

export function layers() {
  console.log('Speed-up over the plain function');
  for (const [title, script, rounds] of [
    ['13-Queens', 'queens.js', 40],
    ['parallelFor', 'parallel-for.js', 8],
  ]) {
    const { ours } = alternate({ ours: () => warmMedian(runOurs(script, [rounds]), rounds / 4) }, REPEATS);
    console.log(
      `  ${title.padEnd(14)}${describe(ours).padEnd(24)}at least 1.7: ${median(ours) >= 1.7 ? 'met' : 'MISSED'}`,
    );
  }
  console.log("A spawn with its join, against StarPU's cheapest empty task, µs");
  const contestants = {};
  for (const shape of ['one by one', 'tree'])
    contestants[shape] = () => warmMedian(runOurs('spawn.js', [shape, 7]), 2);
  for (const [name, peer] of Object.entries(starpuGraphs()))
    for (const graph of GRAPHS.slice(0, 2))
      contestants[`${name}, ${graph[0]}`] = emptyTasks(peer, graph, ROUNDS.c);
  const { 'one by one': single, tree, ...peers } = alternate(contestants, REPEATS);
  printRow('one by one', { ours: single, ...peers }, { atMost: 0.5 });
  printRow('binary tree', { ours: tree, ...peers }, { atMost: 0.5 });
}
