/** Numbers as people read them. The report's page uses this file too, so it imports nothing. */

const counts = new Intl.NumberFormat('en-US', { maximumFractionDigits: 1 });

function scaled(value: number, units: readonly string[]): string {
  const rounded = Number(value.toPrecision(3));
  const step = Math.min(Math.max(Math.floor(Math.log10(rounded) / 3), 0), units.length - 1);
  return `${Number((rounded / 1000 ** step).toPrecision(3))} ${units[step]}`;
}

export function timeText(microseconds: number): string {
  return scaled(microseconds < 1e-4 ? 0 : microseconds, ['µs', 'ms', 's']);
}

export function bytesText(bytes: number): string {
  return scaled(bytes, ['B', 'kB', 'MB', 'GB', 'TB']);
}

export function shareText(part: number, whole = 1): string {
  return `${whole > 0 ? Math.round((100 * part) / whole) : 0}%`;
}

export function countText(count: number, noun?: string): string {
  const text = counts.format(count);
  return noun === undefined ? text : `${text} ${noun}${text === '1' ? '' : 's'}`;
}
