/** Reads and checks one setting, from an option or from the environment. */
import { checkInteger, show } from './core/check.js';
import { invalid } from './core/errors.js';

/** A value, and the option or variable that it came from, for error messages. */
export interface Choice {
  readonly source: string;
  readonly value: unknown;
  readonly isText: boolean;
}

/** An empty variable counts as unset. */
export function fromEnvironment(variables: readonly string[]): Choice | undefined {
  const source = variables.find((name) => process.env[name]?.trim());
  return source === undefined ? undefined : { source, value: process.env[source]!.trim(), isText: true };
}

export function integer(choice: Choice | undefined, min: number, max: number): number | undefined {
  if (!choice) return undefined;
  const { source, value, isText } = choice;
  return checkInteger(source, isText && /^\d+$/.test(value as string) ? Number(value) : value, min, max);
}

export function real(choice: Choice | undefined): number | undefined {
  if (!choice) return undefined;
  const { source, value, isText } = choice;
  const number = isText && /^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(value as string) ? Number(value) : value;
  if (typeof number === 'number' && number >= 0 && number < Infinity) return number;
  throw invalid(`${source} must be a number of 0 or more, such as 1.5, not ${show(value)}`);
}

export function flag(choice: Choice | undefined): boolean | undefined {
  if (!choice) return undefined;
  if (choice.isText) return integer(choice, 0, 1) === 1;
  if (typeof choice.value === 'boolean') return choice.value;
  throw invalid(`${choice.source} must be true or false, not ${show(choice.value)}`);
}

export function oneOf<T extends string>(choice: Choice | undefined, allowed: readonly T[]): T | undefined {
  if (!choice || allowed.includes(choice.value as T)) return choice?.value as T | undefined;
  throw invalid(`${choice.source} must be one of ${allowed.join(', ')}, not ${show(choice.value)}`);
}

export function text(choice: Choice | undefined): string | undefined {
  if (!choice || (typeof choice.value === 'string' && choice.value !== ''))
    return choice?.value as string | undefined;
  throw invalid(`${choice.source} must be a string that is not empty, not ${show(choice.value)}`);
}

/** In a variable they are apart by spaces or commas. */
export function integers(choice: Choice | undefined, max: number): number[] | undefined {
  if (!choice) return undefined;
  const { source, value, isText } = choice;
  const list = isText ? (value as string).split(/[\s,]+/) : value;
  if (!Array.isArray(list) || list.length === 0)
    throw invalid(`${source} must be an array of whole numbers that is not empty, not ${show(value)}`);
  return Array.from(list, (member) =>
    integer({ source: `each of ${source}`, value: member, isText }, 0, max)!,
  );
}
