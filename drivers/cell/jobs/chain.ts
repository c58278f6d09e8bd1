import type { Box } from '../../../lib/core/data/box.js';

/** A box of bytes in main memory, and the place where they lie without gaps in the local store. */
export interface Transfer {
  /** Which buffer, in whatever numbering the chain's maker and its SPE share. */
  readonly buffer: number;
  readonly offset: number;
  readonly box: Box;
  readonly ls: number;
}

/** A job whose places in the local store have been chosen. */
export interface PlannedJob {
  /** What must leave the local store before its inputs arrive. */
  readonly evictions: readonly Transfer[];
  readonly loads: readonly Transfer[];
  readonly stores: readonly Transfer[];
  /** Its transfers must wait until the job before it has run and stored. */
  readonly serial: boolean;
  /** What it is to run. The library does not look inside. */
  readonly call: readonly number[];
}

/** What an SPE does with a chain. Transfers take effect in the order in which they are started. */
export interface Stages {
  store(transfers: readonly Transfer[]): void;
  /** May return before the bytes have arrived. */
  load(transfers: readonly Transfer[], job: number): void;
  /** Waits for the job's loads, and runs it. */
  run(job: number): void;
}

/**
 * Double buffering: the next job's inputs travel while this one computes, and stores go before loads.
 * `interrupted` is a job during which an earlier walk was cut short; the walk goes on with it.
 */
export function walk(jobs: readonly PlannedJob[], stages: Stages, interrupted = -1): void {
  const fetch = (index: number, evict: boolean): void => {
    if (evict) stages.store(jobs[index].evictions);
    stages.load(jobs[index].loads, index);
  };
  if (interrupted < 0 && jobs.length > 0) fetch(0, true);
  for (let index = Math.max(0, interrupted); index < jobs.length; index++) {
    const next = jobs.at(index + 1);
    // The earlier walk made these evictions, and may have loaded over them since.
    if (next && !next.serial) fetch(index + 1, index !== interrupted);
    stages.run(index);
    stages.store(jobs[index].stores);
    if (next?.serial) fetch(index + 1, true);
  }
}

/** Appends a job to a chain in main memory. Returns the new length. */
export function writeJob(words: Float64Array, start: number, job: PlannedJob): number {
  let at = start;
  words[at++] = job.serial ? 1 : 0;
  for (const transfers of [job.evictions, job.loads, job.stores]) {
    words[at++] = transfers.length;
    for (const { buffer, offset, box, ls } of transfers) {
      for (const word of [buffer, offset, ls, box.nx, box.ny, box.ld, box.ldz, box.count]) words[at++] = word;
    }
  }
  words[at++] = job.call.length;
  for (const word of job.call) words[at++] = word;
  return at;
}

export function readJob(next: () => number): PlannedJob {
  const list = <T>(read: () => T): T[] => {
    const items: T[] = [];
    for (let left = next(); left > 0; left--) items.push(read());
    return items;
  };
  const transfer = (): Transfer => ({
    buffer: next(),
    offset: next(),
    ls: next(),
    box: { nx: next(), ny: next(), ld: next(), ldz: next(), count: next() },
  });
  return {
    serial: next() === 1,
    evictions: list(transfer),
    loads: list(transfer),
    stores: list(transfer),
    call: list(next),
  };
}
