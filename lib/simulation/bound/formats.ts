import { MAKESPAN, type Program, type Term } from './program.js';

const TERMS_PER_LINE = 4;
const MAX_NOTE = 200;
const ROW_TYPES = { '<=': 'L', '=': 'E', '>=': 'G' } as const;

/** CPLEX LP format. */
export function toLp({ notes, constraints, binaries }: Program): string {
  return [
    ...notes.map((note) => `\\ ${printable(note)}`),
    'Minimize',
    ` bound: ${MAKESPAN}`,
    'Subject To',
    ...constraints.map(
      ({ name, terms, relation, constant }) => ` ${name}:${sum(terms)} ${relation} ${constant}`,
    ),
    ...(binaries.length > 0 ? ['Binary', ...binaries.map((variable) => ` ${variable}`)] : []),
    'End\n',
  ].join('\n');
}

/** Free MPS format. */
export function toMps({ notes, constraints, binaries }: Program): string {
  // A column's entries must be next to each other.
  const columns = new Map([[MAKESPAN, [` ${MAKESPAN} bound 1`]]]);
  for (const { name, terms } of constraints) {
    for (const [coefficient, variable] of terms) {
      if (!columns.has(variable)) columns.set(variable, []);
      columns.get(variable)!.push(` ${variable} ${name} ${coefficient}`);
    }
  }
  return [
    ...notes.map((note) => `* ${printable(note)}`),
    'NAME bound',
    'ROWS',
    ' N bound',
    ...constraints.map(({ name, relation }) => ` ${ROW_TYPES[relation]} ${name}`),
    'COLUMNS',
    ...[...columns.values()].flat(),
    'RHS',
    ...constraints.map(({ name, constant }) => ` rhs ${name} ${constant}`),
    ...(binaries.length > 0 ? ['BOUNDS', ...binaries.map((variable) => ` BV binary ${variable}`)] : []),
    'ENDATA\n',
  ].join('\n');
}

/** Wrapped, because some readers limit the length of a line. */
function sum(terms: readonly Term[]): string {
  const write = ([coefficient, variable]: Term, index: number): string => {
    const gap = index > 0 && index % TERMS_PER_LINE === 0 ? '\n  ' : ' ';
    return `${gap}${coefficient < 0 ? '-' : '+'} ${Math.abs(coefficient)} ${variable}`;
  };
  return terms.map(write).join('');
}

/** One short line of ASCII, so that no codelet name can end its comment. */
function printable(note: string): string {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const text = note.replace(/[^ -~]/g, escape);
  return text.length > MAX_NOTE ? `${text.slice(0, MAX_NOTE)}...` : text;
}
