import { checkKeys } from '../../../../lib/core/check.js';
import { StarpuError } from '../../../../lib/core/errors.js';
import { isWorkerThread } from '../../../../lib/core/worker/thread.js';
import { AddressSpace, PPE_RANGE } from '../address-space.js';
import { type Chip, type ChipOptions, createChip, MAX_SPES } from '../chip.js';
import { Spe } from './spe.js';

export interface CellOptions extends ChipOptions {
  /** From 1 to 8, the default. An SPE gets its thread with its first program. */
  nspus?: number;
}

/** A simulated Cell processor. The thread that made it is the PPE. */
export class Cell {
  readonly spes: readonly Spe[];

  private readonly space: AddressSpace;
  /** By high word, for the threads that start later. */
  private readonly mappings = new Map<number, SharedArrayBuffer>();

  /** @internal */
  constructor(chip: Chip) {
    this.spes = Object.freeze(chip.spes.map((_, index) => new Spe(chip, index, this.mappings)));
    this.space = new AddressSpace(chip, PPE_RANGE);
    this.space.onMap = (high, buffer) => {
      this.mappings.set(high, buffer);
      for (const spe of this.spes) spe.runner.post({ high, buffer });
    };
  }

  /** The effective address of a view of shared memory, valid on every SPE. Its buffer is kept until `unmap`. */
  addressOf(view: ArrayBufferView): number {
    return this.space.addressOf(view);
  }

  /** A program that is running may go on reaching the buffer until it ends. */
  unmap(buffer: ArrayBufferLike): void {
    const high = this.space.unmap(buffer);
    if (high === undefined) return;
    this.mappings.delete(high);
    for (const spe of this.spes) spe.runner.post({ high });
  }

  /** Ends the threads. It does not wait for programs, which may be stalled for good: they reject with `ECANCELED`. */
  async shutdown(): Promise<void> {
    await Promise.all(this.spes.map((spe) => spe.runner.close()));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.shutdown();
  }
}

export async function createCell(options: CellOptions = {}): Promise<Cell> {
  checkKeys('the options of createCell', options, ['nspus', 'checkRaces', 'seed']);
  if (isWorkerThread()) {
    throw new StarpuError(
      'EDEADLK',
      "createCell was called on a worker's thread: a program's module must not start a cell when it is imported; move the program to a module of its own",
    );
  }
  const { nspus = MAX_SPES, ...rest } = options;
  return new Cell(createChip(nspus, rest));
}
