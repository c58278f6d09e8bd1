/** What the members of a running team share. See README.md here. */
import type { Heap } from '../threads/heap.js';

const enum Word {
  Members = 1,
  /** Those that run the kernel: all, or in virtual time one. */
  Size,
  Arrived,
  /** Twice the barriers that have been passed, plus `BROKEN`. Waiters sleep on it. */
  Round,
  /** The `single` blocks that have been taken. */
  Singles,
  /** Doubles, in µs. */
  Started = 6,
  Ended = 8,
  Words = 10,
}

const BROKEN = 1;

/** A team is the address of its block. */
export class TeamTable {
  private readonly words: Int32Array;

  constructor(
    private readonly heap: Heap,
    private readonly now: () => number,
  ) {
    this.words = heap.words;
  }

  create(members: number, size: number): number {
    const team = this.heap.allocate(Word.Words);
    this.words.fill(0, team + 1, team + Word.Words);
    this.words.set([members, size], team + Word.Members);
    return team;
  }

  members(team: number): number {
    return this.words[team + Word.Members];
  }

  size(team: number): number {
    return this.words[team + Word.Size];
  }

  /** The barrier. False if it is broken. */
  meet(team: number): boolean {
    const { words } = this;
    const at = team + Word.Round;
    const round = Atomics.load(words, at);
    if (round & BROKEN) return false;
    if (Atomics.add(words, team + Word.Arrived, 1) + 1 === this.size(team)) {
      Atomics.store(words, team + Word.Arrived, 0);
      Atomics.add(words, at, 2);
      Atomics.notify(words, at);
      return true;
    }
    while (Atomics.load(words, at) === round) Atomics.wait(words, at, round);
    return Atomics.load(words, at) !== (round | BROKEN);
  }

  /** A member has ended, in whatever way, so no further barrier can be passed. */
  break(team: number): void {
    Atomics.or(this.words, team + Word.Round, BROKEN);
    Atomics.notify(this.words, team + Word.Round);
  }

  isBroken(team: number): boolean {
    return (Atomics.load(this.words, team + Word.Round) & BROKEN) !== 0;
  }

  /** True for the first member that comes to the `single` with this number, counted from 0. */
  takeSingle(team: number, number: number): boolean {
    return Atomics.compareExchange(this.words, team + Word.Singles, number, number + 1) === (number | 0);
  }

  started(team: number): void {
    this.heap.floats[(team + Word.Started) >> 1] = this.now();
  }

  /** Every member calls this, and the last one's time stays. */
  ended(team: number): void {
    this.heap.floats[(team + Word.Ended) >> 1] = this.now();
  }

  length(team: number): number {
    return this.heap.floats[(team + Word.Ended) >> 1] - this.heap.floats[(team + Word.Started) >> 1];
  }
}
