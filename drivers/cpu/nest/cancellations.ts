import { setMaxListeners } from 'node:events';
import type { StarpuError } from '../../../lib/core/errors.js';
import { polledSignal } from '../../../lib/core/worker/polled-signal.js';
import { childError } from './failures.js';
import type { Child, Frame } from './frame.js';

/** How often the signals of children that await something are looked at. */
const POLL_MS = 5;

/** Which of one thread's frames are to stop. */
export class Cancellations {
  /** The children whose own signal may yet be aborted, perhaps by a timer. */
  subscribers = 0;
  /** Until then no chain of parents needs walking. */
  private isAnyLocal = false;
  private ofTree: StarpuError | undefined;
  private readonly signals = new Set<AbortSignal>();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    /** Whether the root's signal has been aborted. It also takes in what other threads have cancelled. */
    private readonly poll: () => boolean,
    /** Passes it on to other threads. */
    private readonly spread: () => void,
  ) {}

  /** When the thread leaves a tree. */
  reset(): void {
    this.isAnyLocal = false;
    this.ofTree = undefined;
  }

  cancel(frame: Frame, why: string, cause?: unknown): void {
    if (frame.hasEnded || frame.cancellation) return;
    frame.cancellation = childError('ECANCELED', `a child was cancelled ${why}`, cause);
    this.isAnyLocal = true;
    this.spread();
  }

  of(frame: Frame): StarpuError | undefined {
    if (this.poll())
      return (this.ofTree ??= childError('ECANCELED', "a child was cancelled by its task's signal"));
    return this.known(frame);
  }

  /** Without a look at other threads. */
  known(frame: Frame): StarpuError | undefined {
    for (let at: Frame | undefined = frame; this.isAnyLocal && at !== undefined; at = at.parent)
      if (at.cancellation) return at.cancellation;
    return undefined;
  }

  /** Has `signal` cancel the child. */
  subscribe(child: Child, signal: AbortSignal): void {
    const cancel = (): void => {
      child.isWithdrawn = true;
      this.cancel(child, 'by its signal', signal.reason);
    };
    if (signal.aborted) return cancel();
    setMaxListeners(0, signal);
    signal.addEventListener('abort', cancel, { once: true });
    this.subscribers++;
    atEnd(child, () => {
      this.subscribers--;
      signal.removeEventListener('abort', cancel);
    });
  }

  /** What the child's kernel sees. */
  signalOf(child: Child): AbortSignal {
    const signal = polledSignal(() => (child.hasEnded ? undefined : this.of(child)));
    if (child.hasEnded) return signal;
    this.signals.add(signal);
    this.timer ??= setInterval(() => this.look(), POLL_MS);
    atEnd(child, () => this.signals.delete(signal));
    return signal;
  }

  /** Reading a signal brings it up to date. */
  private look(): void {
    for (const signal of this.signals) if (signal.aborted) this.signals.delete(signal);
    if (this.signals.size > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }
}

function atEnd(child: Child, action: () => void): void {
  const before = child.cleanUp;
  child.cleanUp = before ? () => [before, action].forEach((each) => each()) : action;
}
