// Tasks whose results the program waits for, and the time until the first one.
import {
  alternate,
  emptyTasks,
  mapValues,
  numbersIn,
  pick,
  printRow,
  printRows,
  REPEATS,
  ROUNDS,
  runOurs,
  warmMedian,
} from './measure.js';
import { pools, starpuGraphs } from './peers.js';

const TASKS = 10_000;
/** As many tasks as in the other sections, for V8 to compile the runtime. A pool is warm much sooner. */
const OUR_ROUNDS = { all: 4 * ROUNDS.js.all, warmUp: 4 * ROUNDS.js.warmUp };
const STARTS = 21;

const graph = (args) => runOurs('graph.js', args);

export function waiting() {
  console.log('Empty tasks whose results are waited for, µs');
  const pooled = pools('pool-awaited.js');
  const onPools = (pattern) => mapValues(pooled, (pool) => () => warmMedian(pool([pattern, TASKS, 5]), 2));
  const independent = {
    ours: () => warmMedian(runOurs('awaited.js', [TASKS, OUR_ROUNDS.all]), OUR_ROUNDS.warmUp),
    ...onPools('independent'),
  };
  printRows('independent', alternate(independent, REPEATS), { piscina: { atMost: 1 / 10 } });

  // A pool has one way to run a chain: to wait for each task, and submit the next.
  const oneByOne = ['one-by-one', 1, TASKS];
  const contestants = {
    chain: emptyTasks(graph, ['chain', 1, TASKS], OUR_ROUNDS),
    single: emptyTasks(graph, oneByOne, ROUNDS.js),
    ...onPools('chain'),
    ...mapValues(starpuGraphs(), (peer) => emptyTasks(peer, oneByOne, ROUNDS.c)),
  };
  const { chain, single, ...peers } = alternate(contestants, REPEATS);
  const ofPools = mapValues(pooled, (_, name) => peers[name]);
  printRows('chain', { ours: chain, ...ofPools }, { piscina: { atMost: 1 / 40 } });
  printRows('one by one', { ours: single, ...ofPools }, { piscina: { atMost: 1 } });
  printRow('', { ours: single, ...pick(peers, 'StarPU') }, { atMost: 1 });

  console.log('Import, start two workers and get a first result, ms');
  const starts = { ours: () => runOurs('first-result.js', []), ...pools('pool-first-result.js') };
  const times = alternate(
    mapValues(starts, (program) => () => numbersIn(program([]))),
    STARTS,
  );
  const column = (index) => mapValues(times, (runs) => runs.map((run) => run[index]));
  printRows('from import', column(0), { piscina: { atMost: 1.3 } });
  printRows('from launch', column(1));
}
