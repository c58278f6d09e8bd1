import { checkInteger, checkKeys, checkObject, show } from '../../../lib/core/check.js';
import { invalid } from '../../../lib/core/errors.js';
import type { Spu } from '../simulator/spu.js';
import { checkLocal, type LocalArea } from './places.js';

export interface CacheOptions {
  /** Bytes: a power of two from 16 to 4096, 128 by default. */
  line?: number;
  /** A power of two from 1 to 4096, 64 by default. */
  sets?: number;
  /** Lines in a set: 1 to 16, 4 by default. */
  ways?: number;
  readOnly?: boolean;
}

export interface CacheStats {
  hits: number;
  misses: number;
  /** Lines that made room for another. */
  evictions: number;
  /** Lines whose dirty bytes were written, by eviction or flush. */
  writeBacks: number;
  /** The bytes that those wrote. */
  bytesWritten: number;
}

export interface Geometry extends Readonly<Required<CacheOptions>> {
  readonly address: number;
}

function checkPowerOfTwo(what: string, value: number, min: number): void {
  if (!Number.isInteger(value) || value < min || value > 4096 || (value & (value - 1)) !== 0)
    throw invalid(`${what} must be a power of two from ${min} to 4096, not ${show(value)}`);
}

export function geometryOf(spu: Spu, area: LocalArea, options: CacheOptions): Geometry {
  checkObject("a cache's area, { address, size } such as context.workspace,", area);
  checkKeys("a cache's options", options, ['line', 'sets', 'ways', 'readOnly']);
  const { line = 128, sets = 64, ways = 4, readOnly = false } = options;
  checkPowerOfTwo("a cache's line", line, 16);
  checkPowerOfTwo("a cache's sets", sets, 1);
  checkInteger("a cache's ways", ways, 1, 16);
  if (typeof readOnly !== 'boolean') throw invalid(`readOnly must be true or false, not ${show(readOnly)}`);
  const { address, size } = area;
  checkLocal(spu, "a cache's area", address, size);
  if (address % 16 !== 0) throw invalid(`a cache's area must start at a multiple of 16, not at ${address}`);
  if (line * sets * ways > size)
    throw invalid(
      `a cache of ${sets} sets of ${ways} lines of ${line} bytes needs ${line * sets * ways} bytes, but its area has ${size}; lower sets, ways or line`,
    );
  return { address, line, sets, ways, readOnly };
}
