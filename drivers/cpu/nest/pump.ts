import type { Child } from './frame.js';
import type { Market } from './market.js';

const TICK = Promise.resolve();
/** A parent that awaits within this many µs of an offer has gained nothing by it. */
const PROMPT = 20;
/** Then `spawn` itself makes no offer for this long, which keeps their cost near one per cent. */
const PAUSE = 1000;
/** About 20 µs: a short child that was stolen is back before a sleep would have begun. */
const SPINS = 2000;
/** While a signal is listened to, timers get a turn this often. They go by real time, even in a simulation. */
const BREATH_MS = 5;

export interface Runner {
  readonly cancellations: { readonly subscribers: number };
  run(child: Child): void;
  mayOffer(child: Child): boolean;
  /** Takes a child from another worker, if there is one. */
  steal(): boolean;
  /** Takes in what other workers have done. */
  look(): void;
}

/** Runs one thread's ready children newest first, and has the oldest on offer. */
export class Pump {
  private readonly stack: Child[] = [];
  /** The children below this place have been offered, or cannot be. */
  private considered = 0;
  private isRunning = false;
  private isWaiting = false;
  private offeredAt = NaN;
  private pausedUntil = 0;
  private breathAt = 0;

  constructor(
    private readonly runner: Runner,
    private readonly market: Market | undefined,
    private readonly now: () => number,
  ) {}

  push(child: Child): void {
    this.stack.push(child);
    this.start();
  }

  /** After a `spawn`: the parent may go on computing before it awaits. */
  offerEarly(): void {
    const { market } = this;
    if (market === undefined) return;
    if (market.hasRung()) this.runner.look();
    if (!market.wantsOffer || this.considered === this.stack.length || this.now() < this.pausedUntil) return;
    this.offer(market, 0);
    this.offeredAt = this.now();
  }

  private start(): void {
    if (this.isRunning) return;
    this.isRunning = true;
    void TICK.then(this.turn);
  }

  private readonly turn = (): void => {
    const { market, stack } = this;
    if (market !== undefined) {
      if (market.hasRung()) this.runner.look();
      if (!Number.isNaN(this.offeredAt)) this.judgeEarlyOffer();
      if (market.wantsOffer) this.offer(market, 1);
    }
    if (this.runner.cancellations.subscribers > 0 && performance.now() > this.breathAt) return this.breathe();
    for (let child; (child = stack.pop()) !== undefined;) {
      if (this.considered > stack.length) this.considered = stack.length;
      if (child.hasEnded || (child.slot >= 0 && !market!.takeBack(child))) continue;
      void TICK.then(this.turn);
      return this.runner.run(child);
    }
    this.isRunning = false;
    if (market !== undefined && market.out.size > 0 && !this.isWaiting) void this.wait(market);
  };

  /** Microtasks alone would never let `AbortSignal.timeout` fire. */
  private breathe(): void {
    setImmediate(() => {
      this.breathAt = performance.now() + BREATH_MS;
      this.turn();
    });
  }

  private offer(market: Market, kept: number): void {
    const { stack } = this;
    while (market.wantsOffer && this.considered < stack.length - kept) {
      const child = stack[this.considered++];
      if (this.runner.mayOffer(child)) market.offer(child);
    }
  }

  private judgeEarlyOffer(): void {
    const now = this.now();
    if (now - this.offeredAt < PROMPT) this.pausedUntil = now + PAUSE;
    this.offeredAt = NaN;
  }

  /** While thieves have children of ours. Each round starts with a turn of the event loop, so all that can go on here has. */
  private async wait(market: Market): Promise<void> {
    this.isWaiting = true;
    for (await new Promise(setImmediate); market.out.size > 0; await new Promise(setImmediate)) {
      if (!market.hasRung() && !this.runner.steal()) {
        for (let spin = 0; spin < SPINS && !market.hasRung(); spin++);
        if (!market.hasRung()) await market.listen();
      }
      this.runner.look();
    }
    this.isWaiting = false;
  }
}
