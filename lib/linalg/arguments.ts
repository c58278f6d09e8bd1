// Checks of what users pass. `where` is the name of the function that they called.
import { inspect } from 'node:util';
import { StarpuError, type Csr, type Handle, type Matrix, type Runtime, type Vector } from '../index.js';
import type { Backend } from './backends.js';
import { overlap } from './overlap.js';
import type { Float } from './tiles/routines.js';

export type MatrixHandle = Handle<Matrix<Float>>;
export type VectorHandle = Handle<Vector<Float>>;
export type CsrHandle = Handle<Csr<Float>>;
export type ColumnsHandle = MatrixHandle | VectorHandle;

export type OnProgress = (done: number, total: number) => void;

export interface TileOptions {
  /** Rows and columns of a tile. The default depends on the size and on the number of workers. */
  tile?: number;
  /** Called on the submitting thread as tasks finish. */
  onProgress?: OnProgress;
  /** What CPU workers run tiles on: `'wasm'`, the default, or `'native'`, the system's OpenBLAS. */
  backend?: Backend;
}

export interface Rule {
  expected: string;
  accepts(value: unknown): boolean;
}

export const FLAG: Rule = { expected: 'true or false', accepts: (value) => typeof value === 'boolean' };
export const FINITE: Rule = { expected: 'a finite number', accepts: Number.isFinite };
export const CALLBACK: Rule = { expected: 'a function', accepts: (value) => typeof value === 'function' };
export const COUNT: Rule = {
  expected: 'a whole number of 1 or more',
  accepts: (value) => Number.isSafeInteger(value) && (value as number) >= 1,
};
export const TILE_RULES = { tile: COUNT, onProgress: CALLBACK, backend: oneOf('wasm', 'native') };

export function oneOf(...names: string[]): Rule {
  return {
    expected: `one of ${names.map(show).join(', ')}`,
    accepts: (value) => names.includes(value as string),
  };
}

function show(value: unknown): string {
  return inspect(value, { depth: -1, breakLength: Infinity, maxStringLength: 80 });
}

export function misuse(where: string, message: string): StarpuError {
  return new StarpuError('EINVAL', `${where}: ${message}`);
}

export function checkOptions(where: string, options: object, rules: Record<string, Rule>): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw misuse(where, `the options must be an object, not ${show(options)}`);
  }
  for (const [key, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, key)) {
      throw misuse(where, `unknown option ${show(key)}; use ${Object.keys(rules).join(', ')}`);
    }
    if (value !== undefined && !rules[key].accepts(value)) {
      throw misuse(where, `${key} must be ${rules[key].expected}, not ${show(value)}`);
    }
  }
}

type Operand = [name: string, handle: ColumnsHandle | CsrHandle, ...kinds: string[]];

/** The last operand is the one that is written. */
export function checkOperands(where: string, rt: Runtime, ...operands: Operand[]): void {
  if (typeof rt?.submit !== 'function') {
    throw misuse(where, `the first argument must be the runtime from \`await init()\`, not ${show(rt)}`);
  }
  const [firstName, first] = operands[0];
  for (const [name, handle, ...kinds] of operands) {
    const isHandle = typeof handle?.partition === 'function';
    if (!isHandle || !kinds.includes(handle.kind)) {
      const makers = kinds.map((kind) => `rt.${kind}()`).join(' or ');
      const given = isHandle ? `a ${handle.kind} handle` : show(handle);
      throw misuse(where, `${name} must be a handle from ${makers}, not ${given}`);
    }
    const { rows, columns } = sizeOf(handle);
    if (rows * columns === 0)
      throw misuse(where, `${name} is empty; it needs at least one row and one column`);
    if (!handle.sequentialConsistency) {
      throw misuse(
        where,
        `the tasks on ${name} must keep their order; set its sequentialConsistency to true`,
      );
    }
    const type = handle.type.name;
    if (type !== 'Float32Array' && type !== 'Float64Array') {
      throw misuse(where, `${name} is a ${type}; convert it to a Float32Array or a Float64Array`);
    }
    if (type !== first.type.name) {
      throw misuse(where, `${firstName} is a ${first.type.name} and ${name} a ${type}; convert one of them`);
    }
  }
  const [outputName, output] = operands[operands.length - 1];
  for (const [name, handle] of operands.slice(0, -1)) {
    if (overlap(handle, output)) {
      throw misuse(
        where,
        `${outputName} is written while ${name} is read, but they overlap; pass a copy as ${name}`,
      );
    }
  }
}

export interface Size {
  rows: number;
  columns: number;
}

/** A vector counts as one column. */
export function sizeOf(handle: ColumnsHandle | CsrHandle): Size {
  const shape: Readonly<Record<string, number>> = handle.shape;
  if (handle.kind === 'csr') return { rows: shape.nrow, columns: shape.ncol };
  return handle.kind === 'vector' ? { rows: shape.nx, columns: 1 } : { rows: shape.ny, columns: shape.nx };
}

export function orderOf(where: string, a: MatrixHandle | CsrHandle): number {
  const { rows, columns } = sizeOf(a);
  if (rows !== columns) throw misuse(where, `a must be square, but has ${rows} rows and ${columns} columns`);
  return rows;
}

export function checkRows(where: string, name: string, handle: ColumnsHandle, n: number): void {
  const { rows } = sizeOf(handle);
  const unit = handle.kind === 'vector' ? 'elements' : 'rows';
  if (rows !== n) throw misuse(where, `a is ${n} x ${n}, so ${name} must have ${n} ${unit}, not ${rows}`);
}
