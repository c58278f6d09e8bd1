import { checkInteger, show } from '../../check.js';
import { invalid } from '../../errors.js';
import { WINDOW } from '../estimate.js';
import { checkAmount, checkLink, checkList, checkString, fieldsOf, type Link } from './fields.js';
import { parseJson } from './text.js';

export const FORMAT = 1;
const MODEL_TYPES = ['history', 'regression', 'nonlinear'] as const;

export interface StoredEntry {
  /** The bytes of the task's handles. */
  size: number;
  /** All samples ever taken. */
  n: number;
  /** The last `WINDOW` samples at most, oldest first. */
  recent: number[];
}

/** By architecture, then by footprint as 8 hexadecimal digits. */
export type Table = Record<string, Record<string, StoredEntry>>;

export interface StoredModel {
  type: (typeof MODEL_TYPES)[number];
  /** In µs. */
  time: Table;
  /** In joules. */
  energy: Table;
}

export interface StoredBus {
  to: Link;
  back: Link;
}

/** Told apart from damage, because the file is of use to the version that wrote it. */
export class NewerFormat extends Error {}

export function parseModel(text: string): { symbol: string; model: StoredModel } {
  const fields = parseVersioned(text);
  const type = MODEL_TYPES.find((known) => known === fields.type);
  if (!type) throw invalid(`type must be one of ${MODEL_TYPES.join(', ')}, not ${show(fields.type)}`);
  return {
    symbol: checkString('symbol', fields.symbol),
    model: { type, time: checkTable('time', fields.time), energy: checkTable('energy', fields.energy) },
  };
}

export function parseBus(text: string): StoredBus {
  const { to, back } = parseVersioned(text);
  return { to: checkLink('to', to), back: checkLink('back', back) };
}

/** Appends the samples of `added` to `table`, without those that a file could not hold. */
export function addSamples(table: Table, added: Table): void {
  for (const [architecture, entries] of Object.entries(added)) {
    for (const [footprint, { size, n, recent }] of Object.entries(entries)) {
      const samples = recent.filter((sample) => sample >= 0 && sample < Infinity);
      if (samples.length === 0) continue;
      if (!Object.hasOwn(table, architecture)) table[checkArchitecture(architecture)] = {};
      const old: StoredEntry | undefined = table[architecture][checkFootprint(footprint)];
      table[architecture][footprint] = {
        size,
        n: (old?.n ?? 0) + n,
        recent: [...(old?.recent ?? []), ...samples].slice(-WINDOW),
      };
    }
  }
}

function parseVersioned(text: string): Record<string, unknown> {
  const fields = fieldsOf('its content', parseJson(text));
  const format = checkInteger('format', fields.format, 1);
  if (format > FORMAT) {
    throw new NewerFormat(`it has format ${format}, from a newer starpu-ts; this one reads format ${FORMAT}`);
  }
  return fields;
}

function checkTable(what: string, value: unknown): Table {
  const table: Table = {};
  for (const [architecture, entries] of Object.entries(fieldsOf(what, value))) {
    table[checkArchitecture(architecture)] = {};
    for (const [footprint, entry] of Object.entries(fieldsOf(`${what}.${architecture}`, entries))) {
      const path = `${what}.${architecture}.${checkFootprint(footprint)}`;
      const { size, n, recent } = fieldsOf(path, entry);
      table[architecture][footprint] = {
        size: checkAmount(`${path}.size`, size),
        n: checkInteger(`${path}.n`, n, 0),
        recent: checkList(`${path}.recent`, recent)
          .slice(-WINDOW)
          .map((sample) => checkAmount(`a sample in ${path}.recent`, sample)),
      };
    }
  }
  return table;
}

// These two patterns also keep `__proto__` from becoming a key.
function checkArchitecture(key: string): string {
  if (/^[a-z][\w-]*$/.test(key)) return key;
  throw invalid(`${show(key)} is no architecture`);
}

function checkFootprint(key: string): string {
  if (/^[0-9a-f]{8}$/.test(key)) return key;
  throw invalid(`${show(key)} is no footprint of 8 hexadecimal digits`);
}
