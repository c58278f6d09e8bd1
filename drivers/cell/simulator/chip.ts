import { checkInteger, checkKeys, show } from '../../../lib/core/check.js';
import { invalid } from '../../../lib/core/errors.js';

export const LOCAL_STORE_BYTES = 262144;
export const MAX_SPES = 8;

const PAGES = LOCAL_STORE_BYTES / 65536;
const REGISTER_BYTES = 128;
const RESERVATION_BYTES = 256;

/** A shared `WebAssembly.Memory`, which TypeScript declares only together with the DOM. */
export interface LocalStoreMemory {
  readonly buffer: SharedArrayBuffer;
  grow(pages: number): number;
}

declare const WebAssembly: {
  Memory: new (limits: { initial: number; maximum: number; shared: true }) => LocalStoreMemory;
};

export interface ChipOptions {
  /** Throws when two accesses to a local store conflict and nothing orders them. */
  checkRaces?: boolean;
  /** Makes unordered commands complete in a shuffled order, the same one for the same seed. */
  seed?: number;
}

/** All that the threads of one chip share. It is plain data, to be posted to them. */
export interface Chip {
  readonly spes: readonly { readonly memory: LocalStoreMemory; readonly registers: SharedArrayBuffer }[];
  readonly reservations: SharedArrayBuffer;
  readonly checkRaces: boolean;
  readonly seed: number | undefined;
}

export function createChip(nspus: number, options: ChipOptions = {}): Chip {
  checkInteger('nspus', nspus, 1, MAX_SPES);
  checkKeys('the options of a chip', options, ['checkRaces', 'seed']);
  const { checkRaces = false, seed } = options;
  if (typeof checkRaces !== 'boolean') throw invalid(`checkRaces must be a boolean, not ${show(checkRaces)}`);
  if (seed !== undefined) checkInteger('seed', seed, 0, 2 ** 32 - 1);
  return {
    spes: Array.from({ length: nspus }, () => ({
      memory: new WebAssembly.Memory({ initial: PAGES, maximum: PAGES, shared: true }),
      registers: new SharedArrayBuffer(REGISTER_BYTES),
    })),
    reservations: new SharedArrayBuffer(RESERVATION_BYTES),
    checkRaces,
    seed,
  };
}

export function checkSpe(chip: Chip, index: number): number {
  return checkInteger('the index of an SPE', index, 0, chip.spes.length - 1);
}
