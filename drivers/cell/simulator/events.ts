/** What an SPU does while it waits for the world outside: events, the decrementer and stalling. */
import type { Mfc } from './mfc.js';
import { MFC_EVENT, type Registers } from './registers.js';

/** The PlayStation 3's timebase, 79.8 MHz, on the host's clock. */
const TICKS_PER_MILLISECOND = 79_800;
/** A plain write to a reserved line wakes nobody, so the holder looks this often. */
const RESERVATION_POLL_MILLISECONDS = 1;

function ticks(): number {
  return Math.floor(performance.now() * TICKS_PER_MILLISECOND);
}

export class Events {
  mask = 0;
  /** The tick at which the decrementer is 0, and the next one at which it turns negative. */
  private zero = ticks();
  private expiry = Infinity;

  constructor(
    private readonly mfc: Mfc,
    private readonly registers: Registers,
  ) {}

  get decrementer(): number {
    return (this.zero - ticks()) >>> 0;
  }

  set decrementer(value: number) {
    this.collect();
    this.zero = ticks() + value;
    this.expiry = this.zero + 1;
  }

  /** The pending events among those selected. */
  status(): number {
    this.collect();
    return (this.mfc.events & this.mask) >>> 0;
  }

  wait(): number {
    return this.stall(
      () => this.status() || undefined,
      () => this.patience(),
    );
  }

  acknowledge(events: number): void {
    this.collect();
    this.mfc.events &= ~events;
  }

  /** Blocks until `attempt` gives a value. DMA goes on meanwhile: the other side may be waiting for it. */
  stall<T>(attempt: () => T | undefined, patience?: () => number): T {
    for (;;) {
      const { changes } = this.registers;
      const value = attempt();
      if (value !== undefined) return value;
      if (!this.mfc.idle()) this.registers.sleep(changes, patience?.());
    }
  }

  /** Passes on the count of a channel. A program that finds 0 is likely to ask again, so DMA goes on. */
  polled(count: number | boolean): number {
    if (!count) this.mfc.idle();
    return Number(count);
  }

  private collect(): void {
    this.mfc.mover.reservations.verify();
    this.mfc.events |= this.registers.takeEvents();
    if (ticks() < this.expiry) return;
    this.mfc.events |= MFC_EVENT.DECREMENTER;
    this.expiry = ticks() + this.decrementer + 1;
  }

  /** Milliseconds until a selected event may be pending with nobody to say so. */
  private patience(): number {
    const watching = this.mask & MFC_EVENT.LLR_LOST && this.mfc.mover.reservations.held;
    return Math.min(
      watching ? RESERVATION_POLL_MILLISECONDS : Infinity,
      this.mask & MFC_EVENT.DECREMENTER ? (this.expiry - ticks()) / TICKS_PER_MILLISECOND : Infinity,
    );
  }
}
