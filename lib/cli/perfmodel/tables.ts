import { printable } from '../../text/printable.js';
import type { Source } from './sources.js';
import type { ModelView, Series } from './view.js';

export function formatList(sources: Source[]): string {
  return aligned([
    ['# symbol', 'host', 'type'],
    ...sources.map(({ symbol, host, kind }) => [symbol, host, kind]),
  ]);
}

export function formatModel({ time, energy }: ModelView): string {
  return [
    ...time.map((series) => formatSeries('performance', 'time', series)),
    ...energy.map((series) => formatSeries('energy', 'energy', series)),
  ].join('');
}

function formatSeries(title: string, quantity: string, { name, measurements, fit }: Series): string {
  const table = aligned([
    ['# hash', 'size', 'mean', 'dev', 'n'],
    ...measurements.map(({ hash, size, mean, deviation, n }) => [
      hash,
      String(size),
      scientific(mean),
      scientific(deviation),
      String(n),
    ]),
  ]);
  const text = `${title} model for ${printable(name)}\n${table}`;
  if (!fit) return text;
  const constant = fit.c === 0 ? '' : ` ${fit.c < 0 ? '-' : '+'} ${scientific(Math.abs(fit.c))}`;
  const formula = `${quantity} = ${scientific(fit.a)} * size^${fit.b.toFixed(4)}${constant}`;
  return `${text}# regression: ${formula}, for sizes from ${Math.round(fit.min)} to ${Math.round(fit.max)}\n`;
}

/** As C's %e, so that scripts written for StarPU's output read ours. */
function scientific(value: number): string {
  return Number.isNaN(value) ? 'nan' : value.toExponential(6).replace(/(?<=e[+-])\d$/, '0$&');
}

function aligned(rows: string[][]): string {
  const cells = rows.map((row) => row.map(printable));
  const widths = cells[0].map((_, i) => cells.reduce((width, row) => Math.max(width, row[i].length), 0));
  const pad = (cell: string, i: number): string =>
    i === widths.length - 1 ? cell : cell.padEnd(widths[i] + 2);
  return cells.map((row) => `${row.map(pad).join('')}\n`).join('');
}
