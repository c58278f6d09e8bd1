/**
 * Reservations on 128-byte lines, across threads. A writer ends one in either of two ways:
 *
 * - A DMA command looks the line up in a shared table, by its segment's key and its offset. This catches a
 *   write that changes no value. Buffers of equal length share a key, so it may end a reservation needlessly,
 *   which costs a retry and nothing else.
 * - Any other write is noticed by its effect: the holder compares the line with what it had loaded.
 */
import { type Chip, MAX_SPES } from './chip.js';
import { LINE_BYTES } from './command.js';
import { MFC_EVENT, type Registers } from './registers.js';
import type { Segment } from './segment.js';

const LINE_WORDS = LINE_BYTES / 4;
/** Words: 1 + the index of the SPE that is in a line command, and a bit for each SPE with a reservation. */
const LOCK = 0;
const HOLDERS = 1;

/** For when an SPE's thread has ended, perhaps in the middle of a line command. */
export function releaseReservation(chip: Chip, spe: number): void {
  const words = new Int32Array(chip.reservations);
  Atomics.and(words, HOLDERS, ~(1 << spe));
  if (Atomics.compareExchange(words, LOCK, spe + 1, 0) === spe + 1) Atomics.notify(words, LOCK);
}

export class Reservations {
  private readonly words: Int32Array;
  /** A key and an offset for each SPE, written while its bit in HOLDERS is clear. */
  private readonly lines: Float64Array;
  private readonly loaded = new Int32Array(LINE_WORDS);
  private far: Segment | undefined;
  private offset = 0;

  constructor(
    chip: Chip,
    private readonly spe: number,
    private readonly store: Segment,
    private readonly registers: readonly Registers[],
  ) {
    this.words = new Int32Array(chip.reservations, 0, 2);
    this.lines = new Float64Array(chip.reservations, this.words.byteLength, 2 * MAX_SPES);
  }

  /** Whether any SPE holds one. */
  get any(): boolean {
    return Atomics.load(this.words, HOLDERS) !== 0;
  }

  get held(): boolean {
    return this.far !== undefined && (Atomics.load(this.words, HOLDERS) & (1 << this.spe)) !== 0;
  }

  /** getllar */
  load(ls: number, far: Segment, offset: number): void {
    this.lock();
    this.drop();
    this.far = far;
    this.offset = offset;
    this.lines[2 * this.spe] = far.key;
    this.lines[2 * this.spe + 1] = far.start + offset;
    Atomics.or(this.words, HOLDERS, 1 << this.spe);
    for (let i = 0; i < LINE_WORDS; i++) this.loaded[i] = far.words[offset / 4 + i];
    this.unlock();
    this.store.words.set(this.loaded, ls / 4);
  }

  /** putllc. Returns whether it stored. */
  storeIfHeld(ls: number, far: Segment, offset: number): boolean {
    this.lock();
    this.verify();
    const stored = this.held && far === this.far && offset === this.offset && this.swap(ls);
    this.drop();
    if (stored) this.written(far, offset, LINE_BYTES);
    this.unlock();
    return stored;
  }

  /** putlluc and putqlluc */
  storeAlways(ls: number, far: Segment, offset: number): void {
    this.lock();
    for (let i = 0; i < LINE_WORDS; i++) far.words[offset / 4 + i] = this.store.words[ls / 4 + i];
    this.written(far, offset, LINE_BYTES);
    this.unlock();
  }

  /** Ends the reservations on what a command has just written. */
  written(far: Segment, offset: number, size: number): void {
    const start = far.start + offset;
    for (let spe = 0, rest = Atomics.load(this.words, HOLDERS); rest !== 0; spe++, rest >>= 1) {
      if ((rest & 1) === 0 || this.lines[2 * spe] !== far.key) continue;
      const line = this.lines[2 * spe + 1];
      if (line < start + size && start < line + LINE_BYTES) this.lose(spe);
    }
  }

  /** Ends this SPE's reservation if its line has changed. */
  verify(): void {
    if (!this.held) return;
    for (let i = 0; i < LINE_WORDS; i++)
      if (this.far!.words[this.offset / 4 + i] !== this.loaded[i]) return this.lose(this.spe);
  }

  drop(): void {
    if (this.far !== undefined) Atomics.and(this.words, HOLDERS, ~(1 << this.spe));
    this.far = undefined;
  }

  private lose(spe: number): void {
    if (Atomics.and(this.words, HOLDERS, ~(1 << spe)) & (1 << spe))
      this.registers[spe].raise(MFC_EVENT.LLR_LOST);
  }

  /**
   * Plain writers take no lock. So only the words that change are stored, each by compare-and-swap, and a
   * write that lands in the meantime is never overwritten.
   */
  private swap(ls: number): boolean {
    const { loaded } = this;
    const { words } = this.far!;
    const line = this.offset / 4;
    const wanted = this.store.words.subarray(ls / 4);
    for (let i = 0; i < LINE_WORDS; i++) {
      if (
        wanted[i] === loaded[i] ||
        Atomics.compareExchange(words, line + i, loaded[i], wanted[i]) === loaded[i]
      )
        continue;
      while (i-- > 0) Atomics.compareExchange(words, line + i, wanted[i], loaded[i]);
      this.lose(this.spe);
      return false;
    }
    return true;
  }

  private lock(): void {
    for (let owner; (owner = Atomics.compareExchange(this.words, LOCK, 0, this.spe + 1)) !== 0;)
      Atomics.wait(this.words, LOCK, owner);
  }

  private unlock(): void {
    Atomics.store(this.words, LOCK, 0);
    Atomics.notify(this.words, LOCK);
  }
}
