import type { Heap } from '../threads/heap.js';

const enum Word {
  Running = 0,
  /** Its thread is ending, and only the program's event loop can replace it. */
  IsDead,
  /** Doubles. */
  Tasks = 2,
  Chains = 4,
  HostInteractions = 6,
  /** When it ran out of work, plus 1; or 0 while it has some. */
  IdleSince = 8,
  /** The rests that have ended, as far as profiling was on. */
  Idle = 10,
  Stride = 32,
}

export interface WorkerStats {
  readonly id: number;
  /** The kernels that it has run. */
  readonly tasks: number;
  /** Of an SPE: the chains that it was given. */
  readonly chains: number;
  /** Of an SPE: how often the driver dealt with it, to give a chain, take a report, bring a replica home or pass a barrier's word. */
  readonly hostInteractions: number;
}

/** What each worker is doing and has done. Only the worker writes its row, or the program once its thread is dead. */
export class WorkerTable {
  private readonly words: Int32Array;
  private readonly floats: Float64Array;
  private readonly at: number;
  /** A double: when profiling was turned on, plus 1; or 0 while it is off. */
  private readonly profiledSince: number;

  constructor(
    heap: Heap,
    private readonly workers: number,
    private readonly now: () => number,
  ) {
    this.words = heap.words;
    this.floats = heap.floats;
    this.at = heap.reserve(workers * Word.Stride);
    this.profiledSince = heap.reserve(2) >> 1;
  }

  begin(worker: number, task: number): void {
    this.words[this.at + worker * Word.Stride + Word.Running] = task;
  }

  end(worker: number): void {
    const row = this.at + worker * Word.Stride;
    this.words[row + Word.Running] = 0;
    this.floats[(row + Word.Tasks) >> 1]++;
  }

  /** The task to clean up after a death, or 0. */
  running(worker: number): number {
    return this.words[this.at + worker * Word.Stride + Word.Running];
  }

  setDead(worker: number, isDead: boolean): void {
    Atomics.store(this.words, this.at + worker * Word.Stride + Word.IsDead, +isDead);
  }

  isDead(worker: number): boolean {
    return Atomics.load(this.words, this.at + worker * Word.Stride + Word.IsDead) !== 0;
  }

  isAnyDead(): boolean {
    for (let worker = 0; worker < this.workers; worker++) if (this.isDead(worker)) return true;
    return false;
  }

  isResting(worker: number): boolean {
    return this.floats[(this.at + worker * Word.Stride + Word.IdleSince) >> 1] !== 0;
  }

  profileFrom(time: number | undefined): void {
    this.floats[this.profiledSince] = time === undefined ? 0 : time + 1;
  }

  /** Neither of these two reads the clock while profiling is off. */
  rest(worker: number): void {
    const isOn = this.floats[this.profiledSince] !== 0;
    this.floats[(this.at + worker * Word.Stride + Word.IdleSince) >> 1] = isOn ? this.now() + 1 : 1;
  }

  work(worker: number): void {
    const row = this.at + worker * Word.Stride;
    if (this.floats[this.profiledSince] !== 0)
      this.floats[(row + Word.Idle) >> 1] = this.idleTime(worker, this.now());
    this.floats[(row + Word.IdleSince) >> 1] = 0;
  }

  /** A running total, of which only differences within one profile mean something. */
  idleTime(worker: number, now: number): number {
    const row = this.at + worker * Word.Stride;
    const since = this.floats[(row + Word.IdleSince) >> 1];
    const present = since === 0 ? 0 : now + 1 - Math.max(since, this.floats[this.profiledSince]);
    return this.floats[(row + Word.Idle) >> 1] + present;
  }

  /** These two are the driver's to write. */
  countChain(worker: number): void {
    this.floats[(this.at + worker * Word.Stride + Word.Chains) >> 1]++;
  }

  countHostInteraction(worker: number): void {
    this.floats[(this.at + worker * Word.Stride + Word.HostInteractions) >> 1]++;
  }

  stats(id: number): WorkerStats {
    const read = (word: Word): number => this.floats[(this.at + id * Word.Stride + word) >> 1];
    return {
      id,
      tasks: read(Word.Tasks),
      chains: read(Word.Chains),
      hostInteractions: read(Word.HostInteractions),
    };
  }
}
