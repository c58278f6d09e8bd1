import { arrayOver, type TypedArray, typeOfArray } from '../../../lib/core/data/arrays.js';

/**
 * A result in which views of the local store are replaced by copies. Cloning keeps shared memory shared, and
 * by the time that the program looked, such a view would show another job's data.
 */
export function outOfStore(
  value: unknown,
  store: SharedArrayBuffer,
  seen = new Map<object, unknown>(),
): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (seen.has(value)) return seen.get(value);
  if (ArrayBuffer.isView(value)) {
    if (value.buffer !== store) return value;
    const { buffer } = new Uint8Array(store, value.byteOffset, value.byteLength).slice();
    const type = typeOfArray(value);
    return type ? arrayOver(type, buffer, 0, (value as TypedArray).length) : new DataView(buffer);
  }
  const inner = (member: unknown): unknown => outOfStore(member, store, seen);
  if (value instanceof Map) {
    const copy = new Map<unknown, unknown>();
    seen.set(value, copy);
    for (const [key, member] of value) copy.set(inner(key), inner(member));
    return copy;
  }
  if (value instanceof Set) {
    const copy = new Set<unknown>();
    seen.set(value, copy);
    for (const member of value) copy.add(inner(member));
    return copy;
  }
  // An instance of a class is cloned as a plain object too.
  if (!Array.isArray(value) && Object.prototype.toString.call(value) !== '[object Object]') return value;
  const copy: object = Array.isArray(value) ? new Array(value.length) : Object.create(null);
  seen.set(value, copy);
  for (const [key, member] of Object.entries(value)) Reflect.set(copy, key, inner(member));
  return copy;
}
