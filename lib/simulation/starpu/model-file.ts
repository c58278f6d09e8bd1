import { show } from '../../core/check.js';
import type { Fit } from '../../core/models/regression.js';
import { Rows } from './rows.js';

export const STARPU_FORMAT = 45;
const DEVICE_TYPES = ['cpu', 'cuda', 'opencl'];

/** Times are in µs, sizes in bytes. */
export interface Measurement {
  hash: string;
  size: number;
  mean: number;
  deviation: number;
  n: number;
}

export interface Device {
  type: string;
  id: number;
  cores: number;
}

/** One implementation of a codelet on one combination of devices. Only parallel tasks have several devices. */
export interface DeviceModel {
  devices: Device[];
  implementation: number;
  measurements: Measurement[];
  fit: Fit | undefined;
}

/** Parses a model file of C StarPU. */
export function parseStarpuModel(text: string): DeviceModel[] {
  const rows = new Rows(text);
  const format = rows.nextCount('the format number of a StarPU model');
  if (format !== STARPU_FORMAT)
    throw rows.error(`only StarPU's format ${STARPU_FORMAT} can be read, not ${format}`);
  const models: DeviceModel[] = [];
  // One of the files that StarPU ships holds more combinations than it declares.
  for (let left = rows.nextCount('the number of combinations'); left > 0 || rows.peek(); left--) {
    const devices = parseDevices(rows);
    const implementations = rows.nextCount('the number of implementations');
    for (let implementation = 0; implementation < implementations; implementation++) {
      const entries = rows.nextCount('the number of entries');
      const fit = parseFit(rows);
      const measurements: Measurement[] = [];
      while (measurements.length < entries) measurements.push(parseMeasurement(rows));
      models.push({ devices, implementation, measurements, fit });
    }
  }
  return models;
}

function parseDevices(rows: Rows): Device[] {
  const devices: Device[] = [];
  for (let left = rows.nextCount('the number of devices'); left > 0; left--) {
    const type = rows.nextCount('a device type');
    devices.push({
      type: DEVICE_TYPES[type] ?? `type${type}`,
      id: rows.nextCount('a device id'),
      cores: rows.nextCount('the number of cores'),
    });
  }
  return devices;
}

function parseFit(rows: Rows): Fit | undefined {
  const numbers = (what: string, length: number): number[] =>
    rows
      .next(`the ${length} numbers of ${what}`, length)
      .map((field) => rows.number(`each term of ${what}`, field));
  const [alpha, beta, , smallest, largest] = numbers('the linear regression', 9).slice(4);
  // A multiple regression is over parameters that only the C program can compute. Its line comes last,
  // except in a few of the files that StarPU ships.
  const swapped = rows.peek()?.length === 1;
  if (swapped) rows.next('the multiple regression', 1);
  const [a, b, c] = numbers('the non-linear regression', 3);
  if (!swapped) rows.next('the multiple regression', 1, Infinity);
  const range = { min: 0.9 * smallest, max: 1.1 * largest };
  if (!(smallest > 0 && smallest < largest)) return undefined;
  if (a > 0 && Number.isFinite(a + b + c)) return { a, b, c, ...range };
  if (alpha > 0 && Number.isFinite(alpha + beta)) return { a: alpha, b: beta, c: 0, ...range };
  return undefined;
}

function parseMeasurement(rows: Rows): Measurement {
  const [hash, size, , mean, deviation, , , n] = rows.next('a row of hash size flops mean dev sum sum2 n', 8);
  if (!/^[0-9a-f]{1,8}$/i.test(hash)) throw rows.error(`hash must be hexadecimal, not ${show(hash)}`);
  return {
    hash: hash.toLowerCase().padStart(8, '0'),
    size: rows.count('size', size),
    mean: rows.number('mean', mean),
    deviation: rows.number('dev', deviation),
    n: rows.count('n', n),
  };
}
