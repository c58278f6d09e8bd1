import { checkInteger, checkKeys, show } from '../core/check.js';
import { invalid } from '../core/errors.js';
import {
  checkAmount,
  checkLink,
  checkList,
  checkPositive,
  checkString,
  fieldsOf,
} from '../core/models/files/fields.js';
import { parseFile, parseJson } from '../core/models/files/text.js';
import type { Link } from '../core/models/store.js';
import type { WorkerType } from '../core/workers.js';
import type { KernelTime, Platform, WorkerGroup } from './platform.js';

const FORMAT = 1;
/** A task's record has twelve bits for the worker that ran it. */
export const MAX_WORKERS: Readonly<Record<WorkerType, number>> = {
  cpu: 4000,
  spe: 8,
  opencl: 16,
};

type OptionalKey = Exclude<keyof WorkerGroup, 'type' | 'count'>;

/** A key on a type of worker that has no use for it is refused, as it would be ignored in silence. */
const OPTIONAL_KEYS: {
  readonly [Key in OptionalKey]: {
    check: (path: string, value: unknown) => WorkerGroup[Key];
    only?: readonly WorkerType[];
  };
} = {
  kernels: { check: checkKernels },
  gflops: { check: checkPositive },
  watts: { check: checkAmount },
  memoryBytes: { check: (path, value) => checkInteger(path, value, 1), only: ['opencl'] },
  bus: { check: checkBus, only: ['spe', 'opencl'] },
  busBack: { check: checkBus, only: ['spe', 'opencl'] },
  sharedBus: { check: checkBoolean, only: ['spe', 'opencl'] },
  interactionCost: { check: checkAmount, only: ['spe'] },
  taskCost: { check: checkAmount, only: ['spe'] },
};

/** Reads a platform file: JSON in UTF-8 or UTF-16. Throws EINVAL, naming the file. */
export function readPlatform(path: string): Platform {
  return parseFile(checkString('the path of a platform file', path), (text) =>
    checkPlatform(parseJson(text)),
  );
}

/** Returns a checked copy with its points sorted by size. Throws EINVAL, naming the path of the bad field. */
export function checkPlatform(value: unknown): Platform {
  const fields = fieldsOf('a platform', value);
  // First, because a newer format may well have keys that this one lacks.
  checkFormat(fields.format);
  checkKeys('the platform', fields, ['format', 'name', 'description', 'workers']);
  const name = checkString('platform.name', fields.name);
  if (name === '') throw invalid('platform.name must not be empty');
  const workers = checkList('platform.workers', fields.workers).map((group, i) =>
    checkGroup(`platform.workers[${i}]`, group),
  );
  workers.forEach(({ type }, i) => {
    if (workers.findIndex((group) => group.type === type) === i) return;
    throw invalid(`platform.workers[${i}].type repeats ${show(type)}; give each type one group`);
  });
  if (workers.every(({ count }) => count === 0)) {
    throw invalid('platform.workers has no worker; give a group a count of 1 or more');
  }
  if (fields.description === undefined) return { format: FORMAT, name, workers };
  return {
    format: FORMAT,
    name,
    description: checkString('platform.description', fields.description),
    workers,
  };
}

function checkFormat(format: unknown): void {
  if (format === FORMAT) return;
  if (format === undefined) throw invalid(`platform.format is missing; add "format": ${FORMAT}`);
  if (Number.isInteger(format) && (format as number) > FORMAT) {
    throw invalid(
      `platform.format is ${format}, newer than the ${FORMAT} that this version reads; update starpu-ts`,
    );
  }
  throw invalid(`platform.format must be the number ${FORMAT}, not ${show(format)}`);
}

function checkGroup(path: string, value: unknown): WorkerGroup {
  const fields = fieldsOf(path, value);
  checkKeys(path, fields, ['type', 'count', ...Object.keys(OPTIONAL_KEYS)]);
  const types = Object.keys(MAX_WORKERS) as WorkerType[];
  const type = types.find((known) => known === fields.type);
  if (!type) throw invalid(`${path}.type must be one of ${types.join(', ')}, not ${show(fields.type)}`);
  const group = { type, count: checkInteger(`${path}.count`, fields.count, 0, MAX_WORKERS[type]) };
  for (const [key, { check, only }] of Object.entries(OPTIONAL_KEYS)) {
    if (fields[key] === undefined) continue;
    if (only && !only.includes(type)) {
      throw invalid(`${path}.${key} is for ${only.join(' and ')} workers, not ${type}; remove it`);
    }
    Object.assign(group, { [key]: check(`${path}.${key}`, fields[key]) });
  }
  return group;
}

function checkKernels(path: string, value: unknown): Record<string, KernelTime> {
  return Object.fromEntries(
    Object.entries(fieldsOf(path, value)).map(([name, time]) => [
      name,
      checkKernelTime(/^\w+$/.test(name) ? `${path}.${name}` : `${path}[${show(name)}]`, time),
    ]),
  );
}

function checkKernelTime(path: string, value: unknown): KernelTime {
  const forms = ['microseconds', 'gflops', 'points'];
  const fields = fieldsOf(path, value);
  checkKeys(path, fields, forms);
  if (forms.filter((form) => fields[form] !== undefined).length !== 1) {
    throw invalid(`${path} must have exactly one of ${forms.join(', ')}`);
  }
  if (fields.gflops !== undefined) return { gflops: checkPositive(`${path}.gflops`, fields.gflops) };
  if (fields.points === undefined) {
    return { microseconds: checkAmount(`${path}.microseconds`, fields.microseconds) };
  }
  const sizes = new Set<number>();
  const points = checkList(`${path}.points`, fields.points).map((entry, i) => {
    const where = `${path}.points[${i}]`;
    const point = fieldsOf(where, entry);
    checkKeys(where, point, ['size', 'microseconds']);
    // Neither may be 0, because times between points are found on logarithms.
    const size = checkPositive(`${where}.size`, point.size);
    if (sizes.has(size)) throw invalid(`${where}.size repeats ${size}; give each size one time`);
    sizes.add(size);
    return { size, microseconds: checkPositive(`${where}.microseconds`, point.microseconds) };
  });
  return { points: points.sort((p, q) => p.size - q.size) };
}

function checkBus(path: string, value: unknown): Link {
  checkKeys(path, fieldsOf(path, value), ['latency', 'bandwidth']);
  return checkLink(path, value);
}

function checkBoolean(path: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw invalid(`${path} must be true or false, not ${show(value)}`);
}
