import { endJobSoon } from './ending.js';

/** What a rank has heard of the others' shutdowns, and when its own may end. */
export class Parting {
  /** How many ranks, this one among them, have said that they submit nothing more, and that they send nothing more. */
  closing = 0;
  closed = 0;
  /** A rank has a message that this one will never answer. */
  isBlamed = false;
  private readonly blamed = new Set<number>();
  private hasSaidClosed = false;
  private end: ((isClean: boolean) => void) | undefined;

  constructor(
    private readonly size: number,
    private readonly say: { blame(peer: number): void; closed(): void },
  ) {}

  get isWaiting(): boolean {
    return this.end !== undefined;
  }

  /**
   * The peer may be shutting down because an exception is passing through its `finally`. So it is told to stop
   * waiting, and has time to print that.
   */
  blame(peer: number, reason: string): void {
    if (this.blamed.has(peer)) return;
    if (this.blamed.size === 0) endJobSoon(reason);
    this.blamed.add(peer);
    this.say.blame(peer);
  }

  /** Once this rank's messages have completed. Resolves to whether all ranks have ended well. */
  wait(): Promise<boolean> {
    return new Promise((resolve) => (this.end = resolve));
  }

  /** After each poll. */
  advance(hasRequests: boolean): void {
    const { end, size } = this;
    if (!end) return;
    if (this.isBlamed || (this.closed === size && !hasRequests)) {
      this.end = undefined;
      end(!this.isBlamed);
    } else if (!this.hasSaidClosed && this.closing === size && this.blamed.size === 0) {
      // No sooner, or a rank that is yet to be blamed could block in `MPI_Finalize`.
      this.hasSaidClosed = true;
      this.say.closed();
    }
  }
}
