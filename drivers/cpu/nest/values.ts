/** Arguments and results of children are structured clones, whichever thread they run on. */
import { invalid } from '../../../lib/core/errors.js';
import { explainUncloneable } from '../../../lib/core/threads/uncloneable.js';
import { serialize } from '../../../lib/core/threads/values.js';

const MAX_MEMBERS = 32;

function isPlain(value: unknown): boolean {
  return (
    value === null || (typeof value !== 'object' && typeof value !== 'function' && typeof value !== 'symbol')
  );
}

/** A short array without holes, or a plain record, whose members all pass. */
function flatCopy(value: object): object | undefined {
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Array.prototype) {
    const list = value as unknown[];
    if (list.length > MAX_MEMBERS || Object.keys(list).length !== list.length) return undefined;
    for (let i = 0; i < list.length; i++) if (!isPlain(list[i])) return undefined;
    return list.slice();
  }
  if (prototype !== Object.prototype) return undefined;
  const copy: Record<string, unknown> = {};
  for (const key in value) {
    if (key === '__proto__' || !isPlain((copy[key] = (value as Record<string, unknown>)[key])))
      return undefined;
  }
  return copy;
}

/** `name` starts the path in the error. */
export function capture(value: unknown, name: string, label: string): unknown {
  if (isPlain(value)) return value;
  try {
    return flatCopy(value as object) ?? structuredClone(value);
  } catch (error) {
    throw invalid(`in a child of ${label}, ${explainUncloneable(name, value, error)}`);
  }
}

/** Nothing for what has no bytes, such as shared memory. `cargo` is the part of `value` that a kernel has made. */
export function toBytes(value: unknown, cargo: unknown): Uint8Array | undefined {
  return serialize(value, !isPlain(cargo) && !flatCopy(cargo as object));
}
