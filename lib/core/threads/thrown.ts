/** Carries a thrown value to another thread. Structured cloning alone loses an error's name and own fields. */
import { inspect, types } from 'node:util';

export type PackedThrow =
  | { readonly value: unknown }
  | {
      readonly name: string;
      readonly fields: readonly [key: string, value: PackedThrow, enumerable: boolean][];
    };

/** Bounds a chain of causes, which may be a cycle. */
const MAX_DEPTH = 8;
const BUILT_IN = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];

function isError(value: unknown): value is Error {
  return value instanceof Error || types.isNativeError(value);
}

export function packThrow(thrown: unknown, depth = 0): PackedThrow {
  try {
    if (!isError(thrown) || depth === MAX_DEPTH) return { value: structuredClone(thrown) };
    const keys = new Set(['message', 'stack', ...Object.getOwnPropertyNames(thrown)]);
    keys.delete('name');
    return {
      name: String(thrown.name),
      fields: [...keys].map((key) => [
        key,
        packThrow(Reflect.get(thrown, key), depth + 1),
        Object.prototype.propertyIsEnumerable.call(thrown, key),
      ]),
    };
  } catch {
    return { value: inspect(thrown) };
  }
}

export function unpackThrow(packed: PackedThrow): unknown {
  if ('value' in packed) return packed.value;
  const error = new (BUILT_IN.find((type) => type.name === packed.name) ?? Error)();
  const define = (key: string, value: unknown, enumerable: boolean): unknown =>
    Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
  if (error.name !== packed.name) define('name', packed.name, false);
  for (const [key, value, enumerable] of packed.fields) define(key, unpackThrow(value), enumerable);
  return error;
}

/** One line about a thrown value, for the message of the error that wraps it. */
export function summarize(thrown: unknown): string {
  return isError(thrown) ? `${thrown.name}: ${thrown.message}` : inspect(thrown, { breakLength: Infinity });
}
