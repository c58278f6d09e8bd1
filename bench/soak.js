// Memory over long runs, cost at scale, and a runtime that is idle or has too many workers.
import { alternate, printRow, REPEATS, runOurs, warmMedian } from './measure.js';

const measure = (name) => JSON.parse(runOurs('soak.js', [name]));

function printLimit(title, value, unit, limit) {
  const verdict = value <= limit ? 'met' : 'MISSED';
  console.log(`  ${title.padEnd(38)}${+value.toPrecision(3)} ${unit}, at most ${limit}: ${verdict}`);
}

export function soak() {
  console.log('Resident MB: the peak of the last quarter of a run, beside that of the second');
  for (const [name, title] of Object.entries({
    throttled: '10 million tasks with throttle',
    limited: '10 million tasks with maxSubmitted',
    handles: 'a million registrations',
    largeHandles: '1000 registrations of 8 MB',
    runtimes: '200 runtimes',
  })) {
    const { early, late, leakedThreads } = measure(name);
    printLimit(title, late, `MB after ${early.toFixed(0)}`, Math.round(1.2 * early));
    if (leakedThreads !== undefined) printLimit('', leakedThreads, 'threads left over', 0);
  }
  printLimit('a million tasks pending at once', measure('unyielding').peak, 'MB', 500);
  console.log('An empty task when all are pending at once, µs');
  const { few, many, someReaders, readers } = measure('pending');
  printRow('a million', { ours: many, '100,000 writers': few }, { atMost: 1.5 });
  printRow('100,000 read', { ours: readers, '99 readers a writer': someReaders }, { atMost: 1.5 });
  console.log('Too little and too much to do');
  printLimit('idle, with 2 SPEs', measure('idle').percent, '% of a core', 1);
  const cholesky = (ncpus) => () =>
    warmMedian(runOurs('factorise.js', ['cholesky', 32, 4096, 4], { STARPU_NCPU: ncpus }), 1);
  const speeds = alternate({ ours: cholesky('8'), 'GFLOP/s on 2': cholesky('2') }, REPEATS);
  printRow('8 workers', speeds, { atLeast: 0.7 });
}
