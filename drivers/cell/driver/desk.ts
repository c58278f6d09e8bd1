import { rangeOf } from '../../../lib/core/data/box.js';
import { type PlannedJob, readJob, writeJob } from '../jobs/chain.js';
import type { Courier } from '../jobs/courier.js';
import { Area, DmaTag } from '../jobs/layout.js';
import type { Spu } from '../simulator/spu.js';

/** Chains that an SPE can have at once: one to walk, and one to go on with while the driver answers. */
export const SLOTS = 2;
/** Doubles. A chain ends once it has filled half, and the largest job that fits a local store is smaller than that. */
const SLOT_WORDS = 2 ** 20;
const HEADER_BYTES = 256;
/** As `Transfer.buffer`. Catalog ids start at 1. */
export const DESK_BUFFER = -1;

const enum Word {
  /** Chains that the driver has posted. */
  Posted = 0,
  /** Chains that the SPE has finished, written by DMA. */
  Reported = 32,
  /** The same, written atomically afterwards: JavaScript orders plain writes by nothing else. */
  Fenced = 36,
  /** The job that is running, plus 1. A replaced thread goes on from there. */
  Progress,
  /** The team in whose barrier the SPE waits, once it has mailed its word; or 0, or `ANSWERING`. */
  Barrier = 48,
}

const ANSWERING = -1;

/** The main memory through which the driver and one SPE talk. The mailboxes stay free for kernels and their barriers. */
export class Desk {
  private readonly control: Int32Array;
  private readonly slots: Float64Array[];
  private length = 1;
  private jobs = 0;

  static allocate(): SharedArrayBuffer {
    return new SharedArrayBuffer(HEADER_BYTES + SLOTS * SLOT_WORDS * 8);
  }

  constructor(buffer: SharedArrayBuffer) {
    this.control = new Int32Array(buffer, 0, HEADER_BYTES / 4);
    this.slots = Array.from(
      { length: SLOTS },
      (_, slot) => new Float64Array(buffer, HEADER_BYTES + slot * SLOT_WORDS * 8, SLOT_WORDS),
    );
  }

  /** The counts wrap round. */
  get posted(): number {
    return Atomics.load(this.control, Word.Posted);
  }

  /** The chains that are posted and not yet reported. */
  get unreported(): number {
    const fenced = Atomics.load(this.control, Word.Fenced);
    const { posted } = this;
    return Math.max((posted - fenced) | 0, (posted - this.control[Word.Reported]) | 0);
  }

  get barrier(): number {
    return Atomics.load(this.control, Word.Barrier);
  }

  set barrier(team: number) {
    Atomics.store(this.control, Word.Barrier, team);
  }

  // The driver's side.

  /** False if a new thread has taken the SPE out of the barrier. */
  beginAnswer(team: number): boolean {
    return Atomics.compareExchange(this.control, Word.Barrier, team, ANSWERING) === team;
  }

  /** The SPE may be in its next barrier already. */
  endAnswer(): void {
    Atomics.compareExchange(this.control, Word.Barrier, ANSWERING, 0);
  }

  /** Adds a job to the next chain. Returns whether there is room for another. */
  add(job: PlannedJob): boolean {
    this.length = writeJob(this.slots[this.posted & 1], this.length, job);
    this.jobs++;
    return this.length < SLOT_WORDS / 2;
  }

  post(): void {
    this.slots[this.posted & 1][0] = this.jobs;
    this.length = 1;
    this.jobs = 0;
    Atomics.add(this.control, Word.Posted, 1);
    Atomics.notify(this.control, Word.Posted);
  }

  // The SPE's side.

  /** Afterwards the driver leaves the mailboxes alone. */
  leaveBarrier(): void {
    for (let team; (team = this.barrier) !== 0;) {
      if (team === ANSWERING) Atomics.wait(this.control, Word.Barrier, ANSWERING, 1);
      else Atomics.compareExchange(this.control, Word.Barrier, team, 0);
    }
  }

  /** Blocks for a moment, and then lets the thread's event loop run. */
  async waitForChain(): Promise<void> {
    const done = this.control[Word.Fenced];
    Atomics.wait(this.control, Word.Posted, done, 10);
    while (this.posted === done) await Atomics.waitAsync(this.control, Word.Posted, done).value;
  }

  /** Fetches the oldest unreported chain, a window at a time. */
  read(spu: Spu, courier: Courier): PlannedJob[] {
    const window = new Float64Array(spu.ls.buffer, Area.Window, Area.WindowBytes / 8);
    let offset = this.slots[this.control[Word.Fenced] & 1].byteOffset;
    let at = window.length;
    const next = (): number => {
      if (at === window.length) {
        courier.get(
          [{ buffer: DESK_BUFFER, offset, box: rangeOf(Area.WindowBytes), ls: Area.Window }],
          DmaTag.Immediate,
        );
        courier.wait(1 << DmaTag.Immediate);
        offset += Area.WindowBytes;
        at = 0;
      }
      return window[at++];
    };
    return Array.from({ length: next() }, () => readJob(next));
  }

  /** The job that was running when an earlier thread died, or -1. */
  get running(): number {
    return this.control[Word.Progress] - 1;
  }

  set running(job: number) {
    this.control[Word.Progress] = job + 1;
  }

  report(spu: Spu, courier: Courier): void {
    const done = (this.control[Word.Fenced] + 1) | 0;
    this.running = -1;
    new Int32Array(spu.ls.buffer, Area.Report, 1)[0] = done;
    courier.put([{ buffer: DESK_BUFFER, offset: 4 * Word.Reported, box: rangeOf(4), ls: Area.Report }]);
    Atomics.store(this.control, Word.Fenced, done);
  }
}
