import { StarpuError } from '../../../../lib/core/errors.js';
import { summarize, unpackThrow } from '../../../../lib/core/threads/thrown.js';
import { CellError } from '../errors.js';
import { releaseReservation } from '../reservations.js';
import type { Boot, Code, Mapping, Outcome } from './protocol.js';
import { SpeThread } from './thread.js';

/** Gives our own errors their class back, so that `instanceof` works on the PPE's side. */
function revive(thrown: unknown): unknown {
  const type = [CellError, StarpuError].find(
    ({ prototype }) => thrown instanceof Error && thrown.name === prototype.name,
  );
  return type ? Object.setPrototypeOf(thrown, type.prototype) : thrown;
}

/** Runs an SPE's programs one after another, on a thread that starts with the first and is replaced if it dies. */
export class Runner {
  /** Programs that are running or waiting to. */
  pending = 0;
  closed = false;
  /** What the last program to end was rejected with. */
  failure: unknown;

  private thread: SpeThread | undefined;
  private tail: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly boot: Boot,
    private readonly mappings: ReadonlyMap<number, SharedArrayBuffer>,
    private readonly onEnd: () => void,
  ) {}

  post(mapping: Mapping): void {
    this.thread?.post(mapping);
  }

  run(code: Code, args: unknown): Promise<unknown> {
    this.pending++;
    const result = this.tail.then(() => this.launch(code, args));
    this.tail = result.then(
      () => this.ended(undefined),
      (failure: unknown) => this.ended(failure),
    );
    return result;
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.thread?.stop();
    await this.tail;
  }

  private ended(failure: unknown): void {
    this.failure = failure;
    this.pending--;
    this.onEnd();
  }

  private async launch(code: Code, args: unknown): Promise<unknown> {
    if (this.closed) throw this.canceled();
    const thread = (this.thread ??= this.startThread());
    let outcome: Outcome;
    try {
      outcome = await thread.run(code, args);
    } catch (cause) {
      if (this.closed) throw this.canceled();
      await this.discard(thread);
      throw new StarpuError('EWORKER', `the thread of SPE ${this.boot.index} died (${summarize(cause)})`, {
        cause,
      });
    }
    if ('thrown' in outcome) throw revive(unpackThrow(outcome.thrown));
    return outcome.value;
  }

  private startThread(): SpeThread {
    const thread = new SpeThread(this.boot, (reason) => {
      // With no program to reject, this is the only word of it.
      if (this.pending === 0)
        process.emitWarning(`the idle thread of SPE ${this.boot.index} died (${summarize(reason)})`, {
          code: 'EWORKER',
        });
      this.tail = Promise.all([this.tail, this.discard(thread)]);
    });
    for (const [high, buffer] of this.mappings) thread.post({ high, buffer });
    return thread;
  }

  private async discard(thread: SpeThread): Promise<void> {
    await thread.stop();
    if (this.thread !== thread) return;
    this.thread = undefined;
    releaseReservation(this.boot.chip, this.boot.index);
  }

  private canceled(): StarpuError {
    return new StarpuError(
      'ECANCELED',
      `the cell was shut down before a program on SPE ${this.boot.index} had ended`,
    );
  }
}
