import { BUILT_IN_POLICIES } from '../../../schedulers/index.js';
import { printable } from '../../text/printable.js';
import { lowerBound } from '../../simulation/index.js';
import type { SimulateOptions } from '../commands/simulate.js';
import { checkDestinations } from '../destinations.js';
import { simulateWorkload } from './workload.js';

export async function compare(
  platform: string,
  { algorithm, size: n, tile, sched, json, trace }: SimulateOptions,
): Promise<void> {
  if (trace !== undefined && sched?.length !== 1)
    throw new Error('--trace records one run: name one policy, as in --sched dmda');
  await checkDestinations({ trace }, { platform });
  const rows = [];
  let bounds;
  for (const policy of sched ?? BUILT_IN_POLICIES.map(({ name }) => name)) {
    // Every run would give the same warnings.
    const logLevel = bounds ? 'error' : undefined;
    const { run, ...outcome } = await simulateWorkload(
      { algorithm, n, tile },
      { platform, sched: policy, logLevel, trace },
    );
    bounds ??= await lowerBound(run);
    rows.push({ policy, ...outcome, ofBound: bounds.bound / outcome.microseconds });
  }
  if (json)
    return console.log(
      JSON.stringify({ platform, algorithm, n, clock: 'virtual', ...bounds, policies: rows }),
    );

  const milliseconds = (microseconds: number): string => (microseconds / 1e3).toFixed(1);
  const table = [
    [
      'policy',
      'ms',
      'GFLOP/s',
      'of bound',
      'MB moved',
      ...Object.keys(rows[0].tasksByType).map((type) => `${type} tasks`),
    ],
    ...rows.map(({ policy, microseconds, gflops, ofBound, bytes, tasksByType }) => [
      policy,
      milliseconds(microseconds),
      gflops.toFixed(1),
      ofBound.toFixed(2),
      (bytes / 1e6).toFixed(0),
      ...Object.values(tasksByType).map(String),
    ]),
  ];
  console.log(`float32 ${algorithm}, n = ${n}, on ${printable(platform)}, in virtual time`);
  console.log(
    `area bound ${milliseconds(bounds!.area)} ms, critical path ${milliseconds(bounds!.criticalPath)} ms\n`,
  );
  for (const [policy, ...cells] of table)
    console.log(policy.padEnd(8) + cells.map((cell) => cell.padStart(13)).join(''));
}
