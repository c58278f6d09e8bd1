import type { Machine } from '../graph/machine.js';
import { type Ledger, newWaiter } from './ledger.js';
import type { Hooks } from './task.js';

const LOOK_MS = 10;
/** A thread that died of a full heap looks busy until the event loop turns, so no block lasts for ever. */
const PATIENCE_MS = 1000;

export interface ThrottleSettings {
  /** The pending tasks at which `submit` blocks. */
  readonly maxSubmitted: number | undefined;
  /** Those at which it goes on. */
  readonly minSubmitted: number | undefined;
}

/** Holds back a program that submits faster than the workers run. */
export class Throttle {
  /** `submit` must call `block` when this many tasks are pending. */
  blocksAt: number;
  private readonly max: number;
  private readonly min: number;
  /** Pending tasks that were found to need the program, and so do not count. */
  private stuck = 0;
  /** By the count that they wait for. */
  private readonly waiters = new Map<number, NonNullable<Hooks['waiter']>>();

  constructor(
    private readonly machine: Machine,
    private readonly ledger: Ledger,
    { maxSubmitted, minSubmitted }: ThrottleSettings,
    canBlock: boolean,
    /** What the event loop would do meanwhile. */
    private readonly tick: () => void,
  ) {
    this.max = maxSubmitted ?? 16_384;
    this.min = minSubmitted ?? this.max >> 1;
    this.blocksAt = canBlock ? (maxSubmitted ?? Infinity) : Infinity;
  }

  get isAwaited(): boolean {
    return this.waiters.size > 0;
  }

  /** Nothing if there is room now. */
  wait(limit: number | undefined): Promise<unknown> | undefined {
    const [max, min] = limit === undefined ? [this.max, this.min] : [limit, limit >> 1];
    if (this.ledger.unfinished >= max) this.ledger.collect();
    if (this.ledger.unfinished < max) return undefined;
    if (!this.waiters.has(min)) this.waiters.set(min, newWaiter());
    const { promise } = this.waiters.get(min)!;
    this.check();
    return promise;
  }

  /** After a collection. */
  check(): void {
    if (!this.isAwaited) return;
    this.countDownTo(Math.max(...this.waiters.keys()));
    for (const [min, waiter] of this.waiters) {
      if (this.ledger.unfinished > min) continue;
      this.waiters.delete(min);
      waiter.resolve(undefined);
      return this.isAwaited ? this.check() : this.machine.outbox.countDown(0);
    }
  }

  /** Returns whether there was a wait. */
  interrupt(error: Error): boolean {
    const { isAwaited } = this;
    for (const waiter of this.waiters.values()) waiter.reject(error);
    this.waiters.clear();
    this.machine.outbox.countDown(0);
    return isAwaited;
  }

  /** Blocks the thread, but only while the workers get on without it. */
  block(): void {
    const { ledger } = this;
    const { outbox, sleep, activity } = this.machine;
    ledger.collect();
    let progress = { count: ledger.unfinished, at: performance.now() };
    while (ledger.unfinished > this.min + this.stuck) {
      this.tick();
      const wasDormant = sleep.isDormant();
      this.countDownTo(this.min + this.stuck, ledger.relayed > 0 ? 1 : Infinity);
      // The collection may have started a team, or a task that waited for its arguments.
      const needsProgram =
        (wasDormant && sleep.isDormant()) || activity.isAnyDead() || ledger.abandoned !== undefined;
      if (ledger.unfinished < progress.count) progress = { count: ledger.unfinished, at: performance.now() };
      if (needsProgram) this.stuck = ledger.unfinished;
      else if (performance.now() - progress.at > PATIENCE_MS)
        return this.letThrough(Math.ceil(ledger.unfinished / 10));
      else if (ledger.unfinished > this.min + this.stuck) outbox.waitForCountDown(LOOK_MS);
    }
    this.stuck = Math.min(this.stuck, ledger.unfinished);
    this.letThrough(this.max + this.stuck - ledger.unfinished);
  }

  /** Once the event loop has turned, what was stuck may move. */
  reset(): void {
    this.stuck = 0;
    if (this.blocksAt !== Infinity) this.blocksAt = this.max;
  }

  private letThrough(tasks: number): void {
    this.blocksAt = this.ledger.unfinished + tasks;
    if (this.isAwaited) queueMicrotask(() => this.check());
    else this.machine.outbox.countDown(0);
  }

  /** Set before the collection, so that no task ends unseen by both. It may ring early, never late. */
  private countDownTo(count: number, most = Infinity): void {
    for (let before = Infinity; this.ledger.unfinished < before && this.ledger.unfinished > count;) {
      before = this.ledger.unfinished;
      this.machine.outbox.countDown(Math.min(most, before - count));
      this.ledger.collect();
    }
  }
}
