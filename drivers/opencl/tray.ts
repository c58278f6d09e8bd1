/** A job that runs, and one whose data has arrived meanwhile. */
export const SLOTS = 2;
/** Address space only. It is more than a runtime's handles can have arrays. */
const SLOT_WORDS = 2 ** 22;
const HEADER_BYTES = 256;

const enum Word {
  Posted = 0,
  Done = 32,
}

/** A task whose data is on the device. */
export interface Job {
  readonly task: number;
  /** For each access, the `cl_mem` of each array. */
  readonly mems: readonly (readonly bigint[])[];
  /** The accesses whose reduction copy needs its `init` codelet first. */
  readonly blanks: readonly number[];
}

/** How a device's driver hands jobs to the thread that runs their kernels. A job stays until it is done, so a new thread finds it. */
export class Tray {
  private readonly counts: Int32Array;
  private readonly slots: BigUint64Array[];

  static allocate(): SharedArrayBuffer {
    return new SharedArrayBuffer(HEADER_BYTES + SLOTS * SLOT_WORDS * 8);
  }

  constructor(buffer: SharedArrayBuffer) {
    this.counts = new Int32Array(buffer, 0, HEADER_BYTES / 4);
    this.slots = Array.from(
      { length: SLOTS },
      (_, slot) => new BigUint64Array(buffer, HEADER_BYTES + slot * SLOT_WORDS * 8, SLOT_WORDS),
    );
  }

  /** The counts wrap round. */
  get undone(): number {
    return (Atomics.load(this.counts, Word.Posted) - Atomics.load(this.counts, Word.Done)) | 0;
  }

  post({ task, mems, blanks }: Job): void {
    const words = [
      task,
      blanks.length,
      ...blanks,
      mems.length,
      ...mems.flatMap((list) => [list.length, ...list]),
    ];
    this.slots[this.counts[Word.Posted] & 1].set(words.map(BigInt));
    Atomics.add(this.counts, Word.Posted, 1);
    Atomics.notify(this.counts, Word.Posted);
  }

  /** Blocks for a moment, and then lets the thread's event loop run. */
  async next(): Promise<Job> {
    const done = this.counts[Word.Done];
    Atomics.wait(this.counts, Word.Posted, done, 10);
    while (this.undone === 0) await Atomics.waitAsync(this.counts, Word.Posted, done).value;
    const words = this.slots[done & 1].values();
    const word = (): bigint => words.next().value!;
    const list = <T>(read: () => T): T[] => Array.from({ length: Number(word()) }, read);
    return { task: Number(word()), blanks: list(word).map(Number), mems: list(() => list(word)) };
  }

  done(): void {
    Atomics.add(this.counts, Word.Done, 1);
  }
}
