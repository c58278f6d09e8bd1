/** Checks what a loop is given, and brings its many forms into one. Nothing here changes anything. */
import { checkInteger, checkKeys, show } from '../core/check.js';
import { type TypedArray, typeOfArray } from '../core/data/arrays.js';
import { invalid } from '../core/errors.js';
import type { Handle } from '../core/host/handle.js';
import { ACCESS_OF_MODE, type Mode } from '../core/modes.js';
import type { Data, LoopOptions, LoopRange } from './types.js';

/** One of the body's buffers. `mode` is undefined where the user named none. */
export type Operand = { readonly mode: Mode | undefined } & (
  | { readonly role: 'split' | 'whole'; readonly data: Data }
  | { readonly role: 'parts'; readonly data: readonly Handle[] }
);

export interface Space extends Required<LoopRange> {
  readonly operands: readonly Operand[];
  /** The length of each part, if the user has cut the data. */
  readonly given?: readonly number[];
}

const SCHEDULES = ['static', 'dynamic', 'guided'];
const CUTTING = ['schedule', 'chunk', 'serialBelow', 'coarseBelow', 'chunksPerWorker'] as const;
export const OPTIONS = ['split', 'whole', 'args', ...CUTTING, 'priority', 'signal'];

export function isArray(value: unknown): value is TypedArray {
  return typeOfArray(value) !== undefined;
}

export function isHandle(value: unknown): value is Handle {
  return typeof (value as Handle | null | undefined)?.partition === 'function';
}

/** The iterations in some data, if a loop can cut it. */
export function lengthOf(data: Data): number | undefined {
  if (isArray(data)) return data.length;
  const { nx, ny } = data.shape as Record<string, number>;
  return data.kind === 'vector' ? nx : data.kind === 'matrix' ? ny : undefined;
}

export function checkOptions(what: string, options: LoopOptions, keys: readonly string[]): void {
  checkKeys(`the options of ${what}`, options, keys);
  const { schedule, args, priority, signal } = options;
  if (schedule !== undefined && !SCHEDULES.includes(schedule))
    throw invalid(`unknown schedule ${show(schedule)}; use ${SCHEDULES.join(', ')}`);
  for (const key of ['chunk', 'chunksPerWorker'] as const)
    if (options[key] !== undefined) checkInteger(key, options[key], 1);
  for (const key of ['serialBelow', 'coarseBelow'] as const)
    if (options[key] !== undefined && options[key] !== Infinity) checkInteger(key, options[key], 0);
  if (priority !== undefined) checkInteger('priority', priority, -(2 ** 31), 2 ** 31 - 1);
  if (signal !== undefined && !(signal instanceof AbortSignal))
    throw invalid(`signal must be an AbortSignal, not ${show(signal)}`);
  if (args === undefined) return;
  if (Object.prototype.toString.call(args) !== '[object Object]')
    throw invalid(`args of ${what} must be a record, such as { factor: 2 }, not ${show(args)}`);
  for (const key of ['start', 'end', 'step', 'index'])
    if (key in args)
      throw invalid(`args of ${what} cannot have ${show(key)}, which the chunk has; rename it`);
}

export function spaceOf(what: string, domain: unknown, options: LoopOptions): Space {
  const isData = isArray(domain) || isHandle(domain) || Array.isArray(domain);
  const split = listed('split', options.split);
  if (isData && split.length > 0)
    throw invalid(`split is for loops over a range; give ${what} several data as [[x, 'r'], [y, 'rw']]`);
  const space = isData ? overData(what, domain, options) : overRange(what, domain, split);
  return { ...space, operands: [...space.operands, ...listed('whole', options.whole)] };
}

function overRange(what: string, domain: unknown, operands: (Operand & { data: Data })[]): Space {
  if (typeof domain === 'number') domain = { end: checkInteger(`the count of ${what}`, domain, 0) };
  if (typeof domain !== 'object' || domain === null || !('end' in domain)) {
    throw invalid(
      `${what} runs over a count, { start, end, step }, a typed array, a handle or its parts, not ${show(domain)}`,
    );
  }
  checkKeys(`the range of ${what}`, domain, ['start', 'end', 'step']);
  const { start = 0, end, step = 1 } = domain as LoopRange;
  // Within these bounds the length of a range is exact too.
  checkInteger('the start of a range', start, -(2 ** 52), 2 ** 52);
  checkInteger('the end of a range', end, -(2 ** 52), 2 ** 52);
  checkInteger('the step of a range', step, 1);
  for (const length of operands.map(({ data }) => cuttable(data))) {
    if (start < end && (start < 0 || end > length))
      throw invalid(`the range from ${start} to ${end} leaves the data in split, whose length is ${length}`);
  }
  return { start, end: Math.max(start, end), step, operands };
}

function overData(what: string, domain: unknown, options: LoopOptions): Space {
  const isList = Array.isArray(domain) && !domain.every(isHandle);
  const operands = (isList ? domain : [[domain]]).map((entry: unknown): Operand => {
    const [data, mode] = Array.isArray(entry) ? entry : [];
    const isParts = Array.isArray(data) && data.every(isHandle);
    if (!isParts && !isArray(data) && !isHandle(data)) {
      throw invalid(
        `an array for ${what} holds parts, or pairs as in [[x, 'r'], [y, 'rw']], not ${show(entry)}; put numbers in a typed array`,
      );
    }
    const checked = isList ? checkMode(mode) : undefined;
    return isParts ? { role: 'parts', data, mode: checked } : { role: 'split', data, mode: checked };
  });
  const [first] = operands;
  if (operands.some(({ role }) => role !== first.role))
    throw invalid(`${what} takes either data to cut or arrays of parts, not both; partition the others too`);
  const lengths = operands.map((one) => (one.role === 'parts' ? one.data.length : cuttable(one.data)));
  if (lengths.some((length) => length !== lengths[0]))
    throw invalid(`the data of ${what} must be equally long, and their lengths are ${lengths.join(', ')}`);
  if (first.role !== 'parts') return { start: 0, end: lengths[0], step: 1, operands };
  const key = CUTTING.find((option) => options[option] !== undefined);
  if (key) throw invalid(`each part is a chunk, so ${what} takes no ${key}; pass the handle to have it cut`);
  const given = first.data.map((part) => lengthOf(part) ?? 1);
  return { start: 0, end: given.reduce((sum, length) => sum + length, 0), step: 1, operands, given };
}

function listed(role: 'split' | 'whole', list: unknown = []): (Operand & { data: Data })[] {
  if (!Array.isArray(list)) throw invalid(`${role} must be an array of data, not ${show(list)}`);
  return Array.from(list, (entry) => {
    const [data, mode] = Array.isArray(entry) ? [entry[0], checkMode(entry[1])] : [entry];
    if (isArray(data) || isHandle(data)) return { role, data, mode };
    throw invalid(`${role} holds typed arrays, handles, or pairs as in [[x, 'r']], not ${show(data)}`);
  });
}

function cuttable(data: Data): number {
  const length = lengthOf(data);
  if (length !== undefined) return length;
  throw invalid(`a loop cuts vectors and matrices, not ${show(data)}; partition it, and pass the parts`);
}

function checkMode(mode: unknown): Mode {
  if (ACCESS_OF_MODE.has(mode as Mode)) return mode as Mode;
  throw invalid(`unknown mode ${show(mode)}; use ${[...ACCESS_OF_MODE.keys()].join(', ')}`);
}
