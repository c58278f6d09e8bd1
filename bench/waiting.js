// Tasks whose results the program waits for, and the time until the first one.
import { emptyRounds } from './graph.js';
import { alternate, mapValues, pick, printRow, printRows, REPEATS, runOurs, warmMedian } from './measure.js';
import { pools, starpuGraphs } from './peers.js';

const TASKS = 10_000;
const ROUNDS = 5;
const STARTS = 21;

export function waiting() {
  console.log('Empty tasks whose results are waited for, µs');
  const pooled = pools('pool-awaited.js');
  const sample = (program, args) => () => warmMedian(program(args), 2);
  const ours = (script, args) => sample(() => runOurs(script, args));
  const onPools = (pattern) => mapValues(pooled, (pool) => sample(pool, [pattern, TASKS, ROUNDS]));

  const independent = { ours: ours('awaited.js', [TASKS, ROUNDS]), ...onPools('independent') };
  printRows('independent', alternate(independent, REPEATS), { piscina: { atMost: 1 / 10 } });

  // A pool has one way to run a chain: to wait for each task, and submit the next.
  const oneByOne = emptyRounds(['one-by-one', 1, TASKS], ROUNDS);
  const contestants = {
    chain: ours('graph.js', emptyRounds(['chain', 1, TASKS], ROUNDS)),
    single: ours('graph.js', oneByOne),
    ...onPools('chain'),
    ...mapValues(starpuGraphs(), (peer) => sample(peer, oneByOne)),
  };
  const { chain, single, ...peers } = alternate(contestants, REPEATS);
  const ofPools = mapValues(pooled, (_, name) => peers[name]);
  printRows('chain', { ours: chain, ...ofPools }, { piscina: { atMost: 1 / 40 } });
  printRows('one by one', { ours: single, ...ofPools }, { piscina: { atMost: 1 } });
  printRow('', { ours: single, ...pick(peers, 'StarPU') }, { atMost: 1 });

  console.log('Import, start two workers and get a first result, ms');
  const starts = { ours: () => runOurs('first-result.js', []), ...pools('pool-first-result.js') };
  const times = alternate(
    mapValues(starts, (program) => () => Number(program([]))),
    STARTS,
  );
  printRows('first result', times, { piscina: { atMost: 1.3 } });
}
