/** What a task with `signal`, `timeout` or `retries`, or a team's member, shares between its worker and the program. See README.md here. */
import type { Heap } from '../threads/heap.js';

export const enum Phase {
  Waiting,
  /** By its signal, before it started. */
  Withdrawn,
  /** The worker is back in the runtime's own code. */
  Returned,
  /** Its thread is about to be ended. */
  Expired,
  /** Its thread has died, and the next one is to try again. */
  Interrupted,
  /** In the kernel. Each attempt has a value of its own, from this one up. */
  Running,
}

const enum Word {
  Phase = 1,
  RetriesLeft,
  /** The failure that the task is to end with if it gives way to its signal; 0 until that is aborted. */
  Abort,
  /** Doubles, in µs. */
  Timeout = 4,
  Deadline = 6,
  /** Of a member: the address of its team's block, or 0. */
  Team = 8,
  Rank,
  Size,
}

/** A control is the address of its block. */
export class ControlTable {
  private readonly words: Int32Array;

  constructor(
    private readonly heap: Heap,
    private readonly now: () => number,
  ) {
    this.words = heap.words;
  }

  create(retries: number, timeout: number, team = 0, rank = 0): number {
    const control = this.heap.allocate(Word.Size);
    this.words.set([Phase.Waiting, retries, 0], control + Word.Phase);
    this.heap.floats[(control + Word.Timeout) >> 1] = timeout;
    this.words[control + Word.Team] = team;
    this.words[control + Word.Rank] = rank;
    return control;
  }

  /** 0 for a task that is no member, with or without a control. */
  team(control: number): number {
    return control === 0 ? 0 : this.words[control + Word.Team];
  }

  rank(control: number): number {
    return this.words[control + Word.Rank];
  }

  phase(control: number): Phase {
    return Math.min(Atomics.load(this.words, control + Word.Phase), Phase.Running);
  }

  retriesLeft(control: number): number {
    return this.words[control + Word.RetriesLeft];
  }

  /** False if there is none left, or the task's signal has been aborted. */
  takeRetry(control: number): boolean {
    if (this.retriesLeft(control) === 0 || this.abortOf(control) !== 0) return false;
    this.words[control + Word.RetriesLeft]--;
    return true;
  }

  abortOf(control: number): number {
    return Atomics.load(this.words, control + Word.Abort);
  }

  // The worker's side.

  /** Just before the kernel. False if the task has been withdrawn. */
  enter(control: number): boolean {
    const { floats } = this.heap;
    const timeout = floats[(control + Word.Timeout) >> 1];
    floats[(control + Word.Deadline) >> 1] = timeout === Infinity ? timeout : this.now() + timeout;
    const phase = this.phase(control);
    return phase !== Phase.Withdrawn && this.move(control, phase, this.running(control));
  }

  /** Just after it. If the task has expired meanwhile, this waits for the thread's end: it must take no lock. */
  leave(control: number): void {
    if (this.move(control, this.running(control), Phase.Returned)) return;
    for (;;) Atomics.wait(this.words, control + Word.Phase, Phase.Expired);
  }

  /** Resolves at the abort, or at `stopListening`. */
  async listen(control: number): Promise<void> {
    await Atomics.waitAsync(this.words, control + Word.Abort, 0).value;
  }

  stopListening(control: number): void {
    Atomics.notify(this.words, control + Word.Abort);
  }

  // The program's side.

  /** Returns whether the kernel will never start. */
  abort(control: number, failure: number): boolean {
    Atomics.store(this.words, control + Word.Abort, failure);
    Atomics.notify(this.words, control + Word.Abort);
    return this.move(control, Phase.Waiting, Phase.Withdrawn);
  }

  /** If true, the kernel is past its deadline, and its thread will run no code of the runtime again. */
  expire(control: number): boolean {
    const phase = Atomics.load(this.words, control + Word.Phase);
    const isLate = phase >= Phase.Running && this.now() > this.heap.floats[(control + Word.Deadline) >> 1];
    return isLate && this.move(control, phase, Phase.Expired);
  }

  /** Its thread is dead. Returns whether the next one is to try again. */
  interrupt(control: number): boolean {
    const phase = this.phase(control);
    if ((phase !== Phase.Running && phase !== Phase.Expired) || !this.takeRetry(control)) return false;
    Atomics.store(this.words, control + Word.Phase, Phase.Interrupted);
    return true;
  }

  timeout(control: number): number {
    return this.heap.floats[(control + Word.Timeout) >> 1];
  }

  private running(control: number): number {
    return Phase.Running + (this.retriesLeft(control) & 0xffffff);
  }

  private move(control: number, from: number, to: number): boolean {
    return Atomics.compareExchange(this.words, control + Word.Phase, from, to) === from;
  }
}
