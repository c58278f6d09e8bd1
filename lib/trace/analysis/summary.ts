/** The figures of an analysis as text, the same for the terminal and for the report. */
import { printable } from '../../text/printable.js';
import type { Measures } from './measure.js';
import { bytesText, countText, shareText, timeText } from './units.js';
import type { TimeSplit } from './workers.js';

export const STATES: readonly (readonly [keyof TimeSplit, string])[] = [
  ['executing', 'Executing'],
  ['transferring', 'Transfers'],
  ['overhead', 'Overhead'],
  ['starved', 'Nothing ready'],
];

export function settingOf({ clock, workers, policy }: Measures): string {
  return `${clock === 'real' ? 'Real' : 'Virtual'} time, ${countText(workers.length, 'worker')}, policy ${printable(policy)}`;
}

export function warningsOf({ isComplete, failed, cancelled }: Measures): string[] {
  return [
    isComplete ? '' : 'The trace is incomplete: the process ended before it was closed.',
    failed > 0 ? `${countText(failed, 'task')} failed.` : '',
    cancelled > 0 ? `${countText(cancelled, 'task')} ${cancelled === 1 ? 'was' : 'were'} cancelled.` : '',
  ].filter(Boolean);
}

export function figuresOf(measures: Measures): string[][] {
  const { makespan, bound, criticalPath, tasks, meanDuration, bytesMoved } = measures;
  return [
    ['Makespan', timeText(makespan)],
    ['Lower bound', timeText(bound.time)],
    ['Critical path', timeText(criticalPath.length)],
    ['Tasks', countText(tasks)],
    ['Mean task', timeText(meanDuration)],
    ...(bytesMoved > 0 ? [['Data moved', bytesText(bytesMoved)]] : []),
  ];
}

/** The first row of each table is its heading. */
export function workerTable({ workers, makespan }: Measures): string[][] {
  return [
    ['Worker', 'Tasks', ...STATES.map(([, label]) => label)],
    ...workers.map((worker) => [
      printable(worker.name),
      countText(worker.tasks),
      ...STATES.map(([state]) => shareText(worker[state], makespan)),
    ]),
  ];
}

export function codeletTable({ codelets, failed }: Measures): string[][] {
  const work = codelets.reduce((sum, codelet) => sum + codelet.total, 0);
  const table = [
    ['Codelet', 'Tasks', 'Total', 'Share', 'Mean', 'Longest', 'On critical path', 'Failed'],
    ...codelets.map((codelet) => [
      printable(codelet.name),
      countText(codelet.tasks),
      timeText(codelet.total),
      shareText(codelet.total, work),
      timeText(codelet.total / Math.max(1, codelet.ran)),
      timeText(codelet.longest),
      timeText(codelet.onCriticalPath),
      countText(codelet.failed),
    ]),
  ];
  return failed > 0 ? table : table.map((row) => row.slice(0, -1));
}
