import { inspect } from 'node:util';
import { invalid } from './errors.js';

/** A user's value as an error message shows it: short, on one line, control characters escaped. */
export function show(value: unknown): string {
  return inspect(value, { depth: 0, breakLength: Infinity, maxArrayLength: 6, maxStringLength: 80 });
}

export function checkInteger(
  what: string,
  value: unknown,
  min: number,
  max = Number.MAX_SAFE_INTEGER,
): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
  const range = max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `from ${min} to ${max}`;
  throw invalid(`${what} must be a whole number ${range}, not ${show(value)}`);
}

export function checkObject(what: string, value: unknown): void {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw invalid(`${what} must be an object, not ${show(value)}`);
  }
}

/** A misspelt option would otherwise be ignored in silence. */
export function checkKeys(what: string, value: object, allowed: readonly string[]): void {
  checkObject(what, value);
  for (const key in value) {
    if (!allowed.includes(key))
      throw invalid(`unknown key ${show(key)} in ${what}; use ${allowed.join(', ')}`);
  }
}

export function checkName(what: string, name: unknown): string {
  if (typeof name === 'string' && name !== '') return name;
  throw invalid(`${what} needs a name, a string that is not empty, not ${show(name)}`);
}

export function checkFunction(what: string, value: unknown): void {
  if (typeof value !== 'function') throw invalid(`${what} must be a function, not ${show(value)}`);
}
