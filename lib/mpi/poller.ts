/** All in milliseconds. An answer often follows a message at once, so polling stays brisk for this long after one. */
const BRISK = 0.5;
/** Shorter than any timer. Unlike spinning, it leaves the core to a worker, or to the rank at the other end. */
const NAP = 0.02;
/** After that, a message is late by an eighth of the time that it has been waited for, and at most by this. */
const LONGEST = 8;
/** The slowest transfer that is polled briskly to its end. Beyond that the peer is taken to be busy. */
const BYTES_PER_MS = 50_000;

const neverSignalled = new Int32Array(new SharedArrayBuffer(4));

export interface Polled {
  /** Returns whether anything has moved. */
  poll(): boolean;
  isPending(): boolean;
}

/** MPI moves only while it is called. This calls it from the event loop, which it holds only while something is pending. */
export class Poller {
  private movedAt = 0;
  private hurryUntil = 0;
  private timer: NodeJS.Timeout | undefined;
  private isImminent = false;

  constructor(private readonly polled: Polled) {}

  /** There is something new to poll for. */
  wake(): void {
    this.movedAt = performance.now();
    this.soon();
  }

  /** A large message goes in pieces, each of which needs a call at both ends, and none of which is reported. */
  hurry(bytes: number): void {
    this.hurryUntil = Math.max(this.hurryUntil, performance.now()) + bytes / BYTES_PER_MS;
    this.wake();
  }

  /** No large message is on its way any more. */
  relax(): void {
    this.hurryUntil = 0;
  }

  private soon(): void {
    if (this.isImminent) return;
    clearTimeout(this.timer);
    this.isImminent = true;
    setImmediate(this.turn);
  }

  private readonly turn = (): void => {
    const { polled } = this;
    this.isImminent = false;
    if (!polled.isPending()) return;
    if (polled.poll()) return this.wake();
    const now = performance.now();
    const quiet = now - this.movedAt;
    if (quiet < BRISK || now < this.hurryUntil) {
      Atomics.wait(neverSignalled, 0, 0, NAP);
      this.soon();
    } else if (!this.isImminent) {
      this.timer = setTimeout(this.turn, Math.min(LONGEST, Math.ceil(quiet / 8)));
    }
  };
}
