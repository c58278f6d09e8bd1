/** What the PPE's thread and an SPE's thread tell each other. */
import type { MessagePort } from 'node:worker_threads';
import type { Portable } from '../../../../lib/core/portable.js';
import type { PackedThrow } from '../../../../lib/core/threads/thrown.js';
import type { Chip } from '../chip.js';

/** The `workerData` of an SPE's thread. */
export interface Boot {
  readonly chip: Chip;
  readonly index: number;
}

/** A function's text, or where it is exported. */
export type Code = { readonly source: Portable } | { readonly module: string; readonly name: string };

export interface Launch {
  readonly code: Code;
  readonly args: unknown;
  /** With a thread's first program. It carries mappings to the SPE and output from it. */
  readonly port?: MessagePort;
}

export type Outcome = { readonly value: unknown } | { readonly thrown: PackedThrow };

/** The PPE has mapped a buffer at this high word, or, without `buffer`, unmapped it. */
export interface Mapping {
  readonly high: number;
  readonly buffer?: SharedArrayBuffer;
}
