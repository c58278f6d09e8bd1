// Job chaining on emulated SPEs.
import { alternate, mapValues, median, printRow, REPEATS, runOurs, WORKERS } from './measure.js';

export function cell() {
  const machines = {
    chained: { ncpus: 0, nspus: WORKERS },
    unchained: { ncpus: 0, nspus: WORKERS, maxChain: 1 },
    cpus: {},
  };
  const sample = (options) => () => JSON.parse(runOurs('product.js', [JSON.stringify(options), 9]));
  const runs = alternate(mapValues(machines, sample), REPEATS);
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
