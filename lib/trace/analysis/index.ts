import type { Trace } from '../trace.js';
import { measure, type Measures } from './measure.js';
import { codeletTable, figuresOf, settingOf, warningsOf, workerTable } from './summary.js';
import { type Verdict, verdictOf } from './verdict.js';

const MAX_ROWS = 16;

export interface Analysis extends Measures {
  readonly verdict: Verdict;
}

export function analyse(trace: Trace): Analysis {
  const measures = measure(trace);
  return { ...measures, verdict: verdictOf(measures) };
}

/** Plain text for a terminal, which ends in a newline. */
export function describeAnalysis(analysis: Analysis): string {
  const { title, reason, advice } = analysis.verdict;
  const paragraphs = [
    [`${title}.`, reason, advice, ...warningsOf(analysis)],
    [settingOf(analysis), ...columns(figuresOf(analysis))],
    ...(analysis.tasks > 0 ? [workerTable(analysis), codeletTable(analysis)].map(columns) : []),
  ];
  return paragraphs.map((lines) => `${lines.join('\n')}\n`).join('\n');
}

/** Names go to the left and numbers to the right. A long table is cut short. */
function columns(table: string[][]): string[] {
  const rows = table.slice(0, 1 + MAX_ROWS);
  const widths = rows[0].map((_, i) => Math.max(...rows.map((row) => row[i].length)));
  const lines = rows.map((row) =>
    row.map((cell, i) => (i === 0 ? cell.padEnd(widths[i]) : cell.padStart(widths[i]))).join('  '),
  );
  return rows.length < table.length ? [...lines, `and ${table.length - rows.length} more`] : lines;
}
